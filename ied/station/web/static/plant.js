// The single-line diagram, and each winding's currents and voltages.

import { PHASES, UNKNOWN, capitalised, fill, html, phaseLabel, svg } from "./dom.js";

const SIDES = ["HV", "LV", "TV"];
const AXIS_Y = 100;
const RADIUS = 35;
// The centre of each winding's circle, for two windings and for three.
const PLACES = {
  2: [
    [251, AXIS_Y],
    [303, AXIS_Y],
  ],
  3: [
    [251, AXIS_Y],
    [299, AXIS_Y - 28],
    [299, AXIS_Y + 28],
  ],
};
const STAR = "M0 0v12M0 0l-10.5-7M0 0l10.5-7";
const ZIGZAG = "M0 0v8l-6 3.5M0 0l-7-4v-7M0 0l7-4 6 3.5";
const CONNECTIONS = {
  Y: STAR,
  YN: `${STAR}M0 0h11`,
  D: "M0-12 11 7h-22z",
  Z: ZIGZAG,
  ZN: `${ZIGZAG}M0 0l9 6`,
};
// Below this share of the rated value, a phasor is mostly noise and its angle means nothing.
const LEAST = 0.01;

// As many decimals as give the rated value four digits, so that the point stays in its place.
const decimals = (rated) => Math.min(Math.max(3 - Math.floor(Math.log10(rated)), 0), 6);

const label = (x, y, text, css = "") => svg("text", { x, y, class: css }, text);
const wire = (d, css = "wire") => svg("path", { d, class: css });

function breaker({ position, note }) {
  const marks = { intermediate: "M-14 14 14-14v28z", bad: "M-9-9 9 9M-9 9 9-9" };
  return svg(
    "g",
    { id: "breaker", class: position, transform: `translate(100 ${AXIS_Y})` },
    svg("rect", { x: -15, y: -15, width: 30, height: 30, rx: 2 }),
    position === "unknown" && label(0, 7, "?", "query"),
    position in marks && wire(marks[position], "sign"),
    label(0, -25, "Breaker"),
    label(0, 36, position === "bad" ? "Bad state" : capitalised(position), "strong"),
    label(0, 52, note),
  );
}

function side(winding, w, [x, y]) {
  const [bus, ct, edge] = w ? [468, 384, x + RADIUS] : [32, 170, x - RADIUS];
  const voltage = winding.kv === null ? UNKNOWN : winding.kv.toFixed(decimals(winding.rated_kv));
  const shift = `translate(${x + (w ? 6 : -7)} ${y + Math.sign(y - AXIS_Y) * 4})`;
  return [
    wire(`M${edge} ${y}H${bus}`),
    wire(`M${bus} ${y - 19}v38`, "bus"),
    svg("circle", { cx: ct, cy: y, r: 9, class: "wire" }),
    svg("circle", { cx: x, cy: y, r: RADIUS, class: "wire" }),
    svg("path", { d: CONNECTIONS[winding.connection], class: "connection", transform: shift }),
    label(bus, y + (w === 2 ? 37 : -44), SIDES[w], "strong"),
    label(bus, y + (w === 2 ? 53 : -28), `${voltage} kV`, "voltage"),
  ];
}

function mimic({ windings, lamps, breaker: state }) {
  const faulted = lamps.some(({ name, text }) => name === "trip" && text && text !== UNKNOWN);
  return [
    svg(
      "g",
      { class: faulted ? "zone faulted" : "zone" },
      svg("rect", { x: 170, y: 10, width: 214, height: 180, rx: 8 }),
      label(179, 27, faulted ? "Fault in the zone" : "Protected zone"),
    ),
    ...windings.flatMap((winding, w) => side(winding, w, PLACES[windings.length][w])),
    breaker(state),
  ];
}

function cell(current, rated) {
  const [amperes, degrees] = current ?? [];
  const value = current ? [amperes.toFixed(decimals(rated)), html("i", {}, " A")] : UNKNOWN;
  const angle = amperes > LEAST * rated ? `∠ ${degrees}°`.replace("-", "−") : "\u00a0";
  return html("td", {}, html("b", {}, value), html("small", {}, angle));
}

function power({ mw, rated_kv, rated_a }) {
  const ratedMw = (Math.sqrt(3) * rated_kv * rated_a) / 1e3;
  if (Math.abs(mw) < LEAST * ratedMw) return "\u00a0";
  const [scale, unit] = ratedMw < 1 ? [1e3, "kW"] : [1, "MW"];
  const amount = Math.abs(scale * mw).toFixed(Math.max(decimals(scale * ratedMw) - 1, 0));
  return `${amount} ${unit} ${mw > 0 ? "in" : "out"}`;
}

function loading(winding) {
  const { currents, rated_a } = winding;
  if (currents.includes(null)) return html("td", {}, UNKNOWN);
  const share = Math.max(...currents.map(([amperes]) => amperes)) / rated_a;
  const bar = svg(
    "svg",
    { class: share > 1 ? "bar over" : "bar", viewBox: "0 0 1 1", preserveAspectRatio: "none" },
    svg("rect", { width: Math.min(share, 1).toFixed(2), height: 1 }),
  );
  return html("td", {}, `${Math.round(100 * share)} %`, bar, html("small", {}, power(winding)));
}

function row(winding, w) {
  const { rated_a, reversed, current_scale, currents } = winding;
  const changes = [reversed && " reversed", current_scale !== 1 && ` ×${current_scale}`];
  const rated = html("small", {}, `rated ${rated_a.toFixed(decimals(rated_a))} A`);
  const name = html("th", {}, `${w + 1} · ${SIDES[w]}`, html("em", {}, changes), rated);
  return html(
    "tr",
    {},
    name,
    currents.map((current) => cell(current, rated_a)),
    loading(winding),
  );
}

export function drawPlant(picture) {
  fill("#mimic", mimic(picture));
  const columns = ["Winding", ...PHASES.map((_, p) => phaseLabel(p)), "Load"];
  const head = html(
    "tr",
    {},
    columns.map((column) => html("th", {}, column)),
  );
  fill("#currents", html("thead", {}, head), html("tbody", {}, picture.windings.map(row)));
}
