from ied.cli._main import _run


def test_help_gives_flags_no_value_and_cuts_no_summary_short(capsys):
    assert _run([]) == _run(["replay", "--help"]) == 0
    text = capsys.readouterr().out
    assert "--json" in text and "<bool>" not in text
    assert "labelled records." in " ".join(text.split())


def test_a_usage_error_points_to_the_help_of_its_command(capsys):
    assert _run(["run", "relay.toml"]) == 2
    assert capsys.readouterr().err.endswith("See `ied run --help`.\n")
