"""Programs written against commit 36d5a75 keep working. Its record in tests/data/release never changes."""

import json

import pytest

from bathtub.cli import _parser
from released import RECORD, arguments, broken_calls, broken_members, find, result_of

NAMES, RESULTS, COMMANDS = (
    json.loads((RECORD / f"{name}.json").read_bytes()) for name in ("names", "results", "commands")
)


@pytest.mark.parametrize("name", NAMES)
def test_a_released_name_takes_its_released_arguments(name):
    then, item = NAMES[name], find(name)
    if "arguments" in then:
        assert broken_calls(then["arguments"], arguments(item)) == []
    if "members" in then:
        assert broken_members(then["members"], item) == []
    if "controls" in then:
        assert set(then["controls"]) <= set(item.controls)
    if "keys" in then:
        assert set(then["keys"]) <= set(item)


@pytest.mark.parametrize("call", RESULTS)
def test_a_result_keeps_its_released_attributes(call):
    assert broken_members(RESULTS[call], result_of(call)) == []


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_options_and_their_defaults(command):
    parser = _parser()._subparsers._group_actions[0].choices[command]
    now = {name: action for action in parser._actions for name in action.option_strings or [action.dest]}
    assert {name: now[name].default for name in COMMANDS[command]} == COMMANDS[command]
    assert {name for name, action in now.items() if action.required} <= set(COMMANDS[command])


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (lambda data, family=1, *, level=0.95: None, False),
        (lambda data, family=1, level=0.95, *, fixed=None: None, False),
        (lambda records, family=1, *, level=0.95: None, True),
        (lambda data, fixed=None, family=1, *, level=0.95: None, True),
        (lambda data, *, family=1, level=0.95: None, True),
        (lambda data, family=1, *, level=0.9: None, True),
        (lambda data, family, *, level=0.95: None, True),
        (lambda data, family=1, *, level=0.95, side: None, True),
    ],
)
def test_the_comparison_tells_an_addition_from_a_break(now, breaks):
    assert bool(broken_calls(["data", "family=1", "*", "level=0.95"], arguments(now))) == breaks
