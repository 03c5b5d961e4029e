// The parts of the panel that are text: settings, the on-load check, streams, events and records.

import { UNKNOWN, capitalised, fill, fillOnChange, html, icon, withCode } from "./dom.js";

const STREAM_STATES = {
  good: ["good", "Good"],
  warning: ["alarm", "Accepted"],
  bad: ["alarm", "Not usable"],
  unknown: ["stale", "Unknown"],
};
const CHECKS = { balanced: "the currents balance", unbalanced: "unbalanced", undecided: "needs steady load" };

const count = (number) => number.toLocaleString("en").replaceAll(",", "\u202f");

export function drawSettings({ group, settings }) {
  fill("#group", group && `group ${group[0]} of ${group[1]}`);
  const rows = settings.map(({ key, value, unit, about }) =>
    html("tr", { title: about }, html("th", {}, key), html("td", {}, `${value} `, html("i", {}, unit))),
  );
  fill("#settings", html("tbody", {}, rows));
}

export function drawBalance(balance) {
  const unbalanced = balance?.status === "unbalanced";
  const notes = balance?.status === "balanced" ? balance.advice : [];
  const verdict = html("b", {}, CHECKS[balance?.status] ?? UNKNOWN);
  fill(
    "#check",
    "On-load check: ",
    verdict,
    notes.map((note) => html("small", {}, withCode(note))),
  );
  document.querySelector("#balance").hidden = !unbalanced;
  if (!unbalanced) return;
  const figures = `${balance.differential_pu.toFixed(2)} pu differential at ${balance.load_pu.toFixed(2)} pu load`;
  fill(
    "#balance",
    icon("alarm"),
    html("h2", {}, "The currents do not balance", html("small", {}, figures)),
    html(
      "div",
      { class: "scroll", tabindex: 0 },
      balance.advice.map((line) => html("p", {}, withCode(line))),
    ),
  );
}

function stream({ sv_id, state, explanation, simulated, counters = {} }) {
  const [tone, word] = STREAM_STATES[state];
  const tally = ([name, n]) =>
    html("div", { class: n ? "" : "none" }, html("dt", {}, name), html("dd", {}, count(n)));
  return html(
    "li",
    { class: state },
    icon(tone),
    html("b", {}, sv_id),
    html("span", { class: "state" }, simulated && "Simulated · ", word),
    explanation && state !== "good" && html("p", {}, `${capitalised(explanation)}.`),
    html("dl", {}, Object.entries(counters).map(tally)),
  );
}

export function drawStreams({ streams, bus }) {
  const totals = bus && [
    `${bus.rate} samples/s`,
    bus.malformed && `${count(bus.malformed)} malformed`,
    bus.send_failures && `${count(bus.send_failures)} GOOSE unsent`,
  ];
  fill("#totals", totals?.filter(Boolean).join(" · "));
  fill("#streams", streams.map(stream));
}

// The date shows only where it is not today's.
function instant(time, today) {
  const date = !time.startsWith(today) && html("small", {}, time.slice(0, 10));
  return html("time", { title: time }, time.slice(11, 23), date);
}

function event([time, topic, text], today) {
  const grave = /^(TRIP|operate)/.test(text) ? "trip" : /^(error|warning)/.test(text) ? "alarm" : "";
  return html("li", { class: grave }, instant(time, today), html("span", { title: topic }, text));
}

export function drawEvents({ events, time }) {
  const today = time.slice(0, 10);
  fillOnChange("#events", [events, today], () => events.map((each) => event(each, today)));
}

function record({ name, number, kind, time }, today) {
  const link = (suffix, text, attributes) =>
    html(
      "a",
      { href: `records/${name}.${suffix}`, "aria-label": `${text} record ${number}`, ...attributes },
      text,
    );
  return html(
    "li",
    {},
    icon(kind),
    html("b", {}, `${number} ${capitalised(kind)}`),
    instant(time, today),
    link("html", "View", { target: "_blank" }),
    link("zip", "Download", { download: "" }),
  );
}

export function drawRecords({ records, time }) {
  const today = time.slice(0, 10);
  const none = html("li", { class: "empty" }, "None yet. A trip or an inrush block makes one.");
  fillOnChange("#records", [records, today], () =>
    records.length ? records.map((r) => record(r, today)) : none,
  );
}
