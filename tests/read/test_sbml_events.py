"""SBML events, on small models whose runs are worked out by hand. A set that a run leaves must never be proved."""

import random
import re
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

import pytest
from sbml_models import VERSION_2, event, law, model, parameter, reaction, rule, species

from certify import prove
from certify.api.problem import wrap
from certify.errors import InputError
from certify.read.sbml import read_model
from certify.read.statement import with_sets


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "model.xml").write_text(text)
        return read_model(tmp_path / "model.xml")

    return run


def flow(*events, **states):
    """Each state is a parameter with its initial value and a rate rule."""
    return model(
        Species="",
        Reactions="",
        Parameters="".join(parameter(name, start) for name, (start, _) in states.items()),
        Rules="".join(rule("rateRule", name, rate) for name, (_, rate) in states.items() if rate),
        Events="".join(events),
    )


def verdict(statement, **sets):
    return prove(wrap(with_sets(statement, sets))).verdict


def test_a_parameter_that_events_set_to_constants_is_an_interval(read):
    events = event("off", "time > 1", k="0") + event("on", "delay(x, 1) < 0.5", delay="x", k="7.5")
    statement = read(model(Events=events, InitialAssignments=rule("initialAssignment", "x", "k")))
    assert statement.hybrid is None and statement.document["parameters"]["k"] == ["0", "7.5"]
    assert statement.document["sets"] == {"initial": ["x = 3"]}
    assert "values that events give them: k." in statement.document["note"]


@pytest.mark.parametrize(
    "text",
    [
        model(
            Parameters=parameter("k") + parameter("p", 3),
            Rules=rule("assignmentRule", "k", "2*p"),
            Events=event("e", "x < 1", p="V"),
        ),
        model(Reactions=reaction("x", [("x", 'id="p" stoichiometry="3"')]), Events=event("e", "x < 1", p="V")),
        law("x", attributes='conversionFactor="p"', Parameters=parameter("p", 3), Events=event("e", "x < 1", p="V")),
        law("piecewise(x, p > 2.5, 0)", Parameters=parameter("p", 3), Events=event("e", "x < 1", p="V")),
    ],
)
def test_an_event_is_felt_through_any_formula(read, text):
    statement = read(text)
    assert statement.document["parameters"]["p"] == ["min(3, V)", "max(3, V)"]
    assert [*statement.claim.intervals.values()] == [(2, 3)]


def test_each_timed_dose_is_given_once_and_in_order(read):
    doses = event("late", "time >= 1", delay="4", x="5"), event("early", "time > 2", x="x + 1")
    statement = read(flow(*doses, x=(1, "-x")))
    assert statement.claim.variables == ("x",)
    assert verdict(statement, stage0=["0 <= x <= 1"], stage1=["0 <= x <= 2"], stage2=["0 <= x <= 5"]) == "proved"
    assert verdict(statement, stage0=["0 <= x <= 1"], stage1=["0 <= x <= 1.1"], stage2=["0 <= x <= 5"]) == "refuted"


@pytest.mark.parametrize(
    "trigger, initial, count",
    [
        ("time >= 0", "true", 0),
        ("time >= 0", "false", 1),
        ("time > 0", "true", 1),
        ("time == 0 || time == 2", "true", 1),
        ("time < 3", "true", 0),
        ("time != 3", "false", 2),
        ("time > 1 && time < 2 || time > 2", "true", 2),
        ("time > 1 && time <= 2 || time > 2", "true", 1),
        ("abs(time - 5) > 1", "false", 2),
        ("time > 1 && k > 4", "true", 0),
        ("time % 24 == 0 && time < 100", "true", 4),
        ("time % 24 > 12 && time < 100", "true", 4),
        ("ceil(time/2) - time/2 < 0.5 && time <= 6", "false", 4),
        ("floor(time/10) == 7", "true", 1),
    ],
)
def test_a_trigger_fires_when_it_turns_true(read, trigger, initial, count):
    document = read(model(Events=event("dose", trigger, initial=initial, x="x + 1"))).document
    assert [jump["to"] for jump in document.get("jumps", [])] == [f"stage{i + 1}" for i in range(count)]
    assert ("never fire" in document["note"]) == (count == 0)


def test_firing_times_agree_with_a_fine_grid(read):
    """Each comparison changes at a multiple of 1/2, so the multiples of 1/4 see every instant and every gap."""
    draw, periodic = random.Random(0), 0
    for _ in range(60):
        period, sides = draw.choice([3, 4, 8]), ["time", "HOUR", "HOUR", "time + HOUR", "abs(HOUR - 2)", "REST"]
        parts = [
            f"{draw.choice(sides)} {draw.choice(['<', '<=', '>', '>=', '=='])} {draw.choice([1, 2, 2, 9, 20])}"
            for _ in range(3)
        ]
        text = f"({parts[0]} {draw.choice(['&&', '||'])} {parts[1]}) {draw.choice(['&&', '||'])} {parts[2]}"
        text = text.replace("HOUR", f"(time - {period}*floor(time/{period}))")
        text = text.replace("REST", f"({period}*ceil(time/{period}) - time)")
        code = compile(text.replace("&&", "and").replace("||", "or"), "trigger", "eval")
        holds = [eval(code, {"time": k / 4, "floor": floor, "ceil": ceil}) for k in range(400)]
        times = [Fraction(k // 2, 2) for k in range(1, 400) if holds[k] and not holds[k - 1]]
        document = read(flow(event("dose", text, x="x + 1"), x=(0, "0"))).document
        if "timer1" in document.get("dynamics", {}):
            gap = min(later - earlier for earlier, later in pairwise(times))
            assert Fraction(document["dynamics"]["timer1"].removeprefix("-timer1/").strip("()")) == gap, text
            periodic += 1
        else:
            assert len(document.get("jumps", [])) == len(times), text
    assert 10 < periodic < 50


@pytest.mark.parametrize(
    "trigger, keys",
    [
        ("time > 1", {"delay": "1", "persistent": "false"}),
        ("time > 1", {"delay": "x"}),
        ("time > 1", {"delay": "-1"}),
        ("time^2 > 2", {}),
        ("time % 2 == 1 || time % 3 == 1", {}),
        ("delay(x, 1) > 2", {}),
    ],
)
def test_an_event_whose_times_are_in_doubt_may_fire_at_any_time(read, trigger, keys):
    document = read(flow(event("e", trigger, x="0", **keys), x=(1, "1"))).document
    assert document["jumps"] == [{"when": [], "reset": {"x": "0"}}] and "any number of times" in document["note"]


def test_simultaneous_events_come_in_either_order(read):
    events = event("add", "time >= 1", early="false", x="x + 1"), event("double", "time >= 1", early="false", x="2*x")
    statement = read(flow(*events, x=(1, "0")))
    sets = {"stage0": ["x = 1"], "stage1": ["x = 2"], "stage2": ["x = 2"]}
    lasts = ["3 <= x <= 4", "x = 3", "x = 4"]
    assert [verdict(statement, **sets, stage3=[last]) for last in lasts] == ["proved", "refuted", "refuted"]


def test_a_periodic_dose_has_a_bounded_timer(read):
    statement = read(flow(event("dose", "time % 8 == 1 || time % 8 == 3", x="x + 1"), x=(0, "-x/2")))
    assert statement.document["dynamics"]["timer1"] == "-timer1/2"
    assert verdict(statement, main=["0 <= timer1 <= 1", "0 <= x <= 1.6*timer1"]) == "proved"
    assert verdict(statement, main=["0 <= timer1 <= 1", "0 <= x <= 1.3*timer1"]) == "refuted"  # 1 + 1/e is reached


def test_too_many_doses_get_timers(read):
    document = read(model(Events="".join(event(f"e{i}", f"time > {i}", x="x + 1") for i in range(20)))).document
    assert document["dynamics"]["timer20"] == "0" and len(document["jumps"]) == 20
    assert document["jumps"][-1] == {"when": ["timer20 <= 0.37"], "reset": {"x": "x + 1", "timer20": "1"}}


@pytest.mark.parametrize("reset", ["1", "x/2", "x - 1"])
def test_a_threshold_that_the_reset_leaves_is_never_passed(read, reset):
    statement = read(flow(event("divide", "x > 2", x=reset), x=(1, "x")))
    assert statement.document["sets"]["domain"] == ["x <= 2"]
    assert [verdict(statement, main=[row]) for row in ("x >= 1", "x >= 1.1")] == ["proved", "refuted"]


@pytest.mark.parametrize(
    "text",
    [
        flow(event("e", "x > 2", x="1"), x=(3, "x")),  # it starts past the threshold
        flow(event("e", "x > 2", initial="false", x="x - 1"), x=(5, "x")),
        flow(event("e", "x > 2", delay="1", x="1"), x=(1, "x")),
        flow(event("e", "x >= 2", x="2"), x=(1, "x")),  # the trigger stays true
        flow(event("e", "x > 2", x="x*x/2"), x=(1, "x")),
        flow(event("e", "x > 2", y="y/2"), x=(1, "x"), y=(1, "1")),
        flow(event("e", "x > 2 && time < 1", x="1"), x=(1, "x")),
        flow(event("e", "x > p", x="1"), event("f", "time > 1", p="9"), x=(1, "x"), p=(2, None)),
        flow(event("e", "x > 2", x="1"), event("f", "time > 1", x="9"), x=(1, "x")),
    ],
)
def test_a_threshold_that_a_run_may_pass_is_no_bound(read, text):
    statement = read(text)
    assert verdict(statement, **{name: ["x <= 6"] for name in statement.hybrid.names}) == "refuted"


@pytest.mark.parametrize(("start", "first"), [(1, "armed"), (3, "fired")])
@pytest.mark.parametrize("reset", [{"y": "y/2"}, {"x": "x*y"}])
def test_a_threshold_that_stays_passed_has_a_mode_for_each_side(read, start, first, reset):
    """A reset that moves x may put it on either side."""
    document = read(flow(event("e", "x > 2", **reset), x=(start, "y"), y=(1, "-x"))).document
    modes = {name: (mode["domain"], "initial" in mode) for name, mode in document["modes"].items()}
    assert modes == {"armed": (["x <= 2"], first == "armed"), "fired": (["x >= 2"], first == "fired")}
    jumps = [(j["from"], j.get("to", j["from"]), j["when"], j.get("reset")) for j in document["jumps"]]
    stays = [("armed", "armed", ["x >= 2"], reset)] * ("x" in reset)
    assert jumps == [("armed", "fired", ["x >= 2"], reset), *stays, ("fired", "armed", ["x <= 2"], None)]


def test_each_mode_keeps_the_bound_of_a_threshold_that_is_never_passed(read):
    events = event("e", "x > 2", x="1"), event("f", "y > 2", z="1")
    document = read(flow(*events, x=(1, "z"), y=(1, "1"), z=(0, "1"))).document
    assert [mode["domain"] for mode in document["modes"].values()] == [["x <= 2", "y <= 2"], ["x <= 2", "y >= 2"]]
    assert document["jumps"][-1] == {"when": ["x >= 2"], "reset": {"x": "1"}}


def test_a_third_threshold_gets_no_modes(read):
    document = read(flow(*[event(f"e{i}", f"x > {i}", y=f"{i}") for i in (2, 3, 4)], x=(1, "y"), y=(1, "1"))).document
    assert len(document["modes"]) == 4 and document["jumps"][-1] == {"when": ["x >= 4"], "reset": {"y": "4"}}


@pytest.mark.parametrize(
    "trigger, reset", [("x > 2", "exp(x)"), ("exp(x) > 9", "x + 1"), ("x == 2", "1"), ("x != 2", "1"), ("3*x > 6", "2")]
)
def test_a_threshold_is_no_bound_unless_the_reset_plainly_leaves_it(read, trigger, reset):
    assert "domain" not in read(flow(event("e", trigger, x=reset), x=(1, "1"))).document.get("sets", {})


def test_a_relay_keeps_its_feedback(read):
    relay = event("off", "T >= 22", heat="0"), event("on", "T <= 18", heat="1")
    statement = read(flow(*relay, T=(20, "2*heat - 1"), heat=(1, None)))
    sets = {"armed_armed": ["0 <= heat <= 1"], "fired_fired": ["1 <= 0"], "armed_fired": ["T >= 17", "heat = 1"]}
    assert verdict(statement, **sets, fired_armed=["T <= 23", "heat = 0"]) == "proved"
    assert verdict(statement, **sets, fired_armed=["T <= 21", "heat = 0"]) == "refuted"


@pytest.mark.parametrize(
    "trigger, others, guard",
    [
        ("x > 2 && (y < 1 || x == y)", "", ["x >= 2 and (y <= 1 or x = y)"]),
        ("x > 2 && (y < 1 || time > 3)", "", ["x >= 2"]),
        ("!(x <= 2 || y >= time)", "", ["x >= 2"]),
        ("piecewise(1, x > 2, -1) > 0", "", []),  # this is false at x = 2, where it turns true
        ("x > 2 && y > 1", event("f", "time > 1", y="0"), ["x >= 2"]),
    ],
)
def test_a_guard_keeps_what_is_sure_to_hold(read, trigger, others, guard):
    document = read(flow(event("e", trigger, x="0"), others, x=(1, "x"), y=(0, "1"))).document
    assert document["jumps"][-1] == {"when": guard, "reset": {"x": "0"}}


def test_a_parameter_whose_new_value_varies_is_a_state(read):
    events = event("e", "time > 1", k="k + q"), event("f", "time > 2", q="x")
    document = read(flow(*events, x=(1, "-k*x"), k=(3, None), q=(4, None))).document
    assert document["modes"]["stage0"] == {
        "dynamics": {"x": "-k*x", "k": "0", "q": "0"},
        "initial": ["x = 1", "k = 3", "q = 4"],
    }
    assert [jump["reset"] for jump in document["jumps"]] == [{"k": "k + q"}, {"q": "x"}]


def test_amounts_are_kept_when_their_compartment_is_resized(read):
    text = law("x/V", Species=species("x", amount=True), Events=event("e", "time > 1", V="4"))
    assert read(text).document["parameters"] == {"V": ["2", "4"]}


def test_parts_with_no_formula_do_nothing(read):
    text = model(Events=event("e", "time > 1", x="5") + event("f", "time > 2", x="7")).replace(' fast="false"', "")
    text = re.sub(r'(<event id="e".*?<trigger[^>]*>).*?(</trigger>)', r"\1\2", text, flags=re.DOTALL)
    text = re.sub(r'(<event id="f".*?variable="x">).*?(</eventAssignment>)', r"\1\2", text, flags=re.DOTALL)
    assert read(text.replace(*VERSION_2)).claim == read(model()).claim


def test_an_id_never_hides_a_function_of_an_event(read):
    text = law("max*x", Parameters=parameter("max", 3), Events=event("e", "time > 1", max="V"))
    assert read(text).document["parameters"]["max_"] == ["min(3, V)", "max(3, V)"]


RESIZED = event("e", "time > 1", V="1")
REFUSALS = {
    "e: it is delayed, and uses the value that x had": model(Events=event("e", "time > 1", delay="1", x="x + 1")),
    "e: it uses x, which the event f may change in the same instant": model(
        Events=event("e", "time % 4 == 1", x="x + 1") + event("f", "time >= 1000", delay="1", x="0")
    ),
    "uses x, which the event f": model(Events=event("e", "x < 0.5", x="2*x") + event("f", "time > 1", x="0")),
    "may trigger it twice": flow(
        event("e", "y > 1", x="x + 1"), event("f", "y > 1", y="0"), event("g", "y < 1", y="2"), x=(0, "0"), y=(0, "1")
    ),
    "compartment V, which an event resizes": model(Events=RESIZED),
    "x: a concentration in V, which an event resizes": model(
        Reactions="", Rules=rule("rateRule", "x", "1"), Events=RESIZED
    ),
    "x: a concentration in V, which an event": model(
        Reactions="",
        Rules=rule("rateRule", "x", "1") + rule("assignmentRule", "V", "2*k"),
        Events=event("e", "time > 1", k="1"),
    ),
    "c: a concentration in the compartment V": law(
        "c",
        Species=species("x", amount=True) + species("c", boundary=True),
        Events=event("e", "time > 1", V="1", c="2"),
    ),
    "b: a concentration in the compartment V": law(
        "b", Species=species("x", amount=True) + species("b", boundary=True), Events=RESIZED
    ),
    "it sets 'q', which is no quantity": model(Events=event("e", "time > 1", q="1")),
    "which an assignment rule determines": model(
        Rules=rule("assignmentRule", "k", "1"), Events=event("e", "time > 1", k="2")
    ),
    "event e, the assignment to x: a delay": model(Events=event("e", "time > 1", x="delay(x, 1)")),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_refused_by_name(read, words):
    with pytest.raises(InputError, match=r"model\.xml: .*" + re.escape(words)):
        read(REFUSALS[words])


def test_a_supply_and_a_drain_that_one_event_switches_off_stay_together(read):
    stop = event("stop", "x > 1.5", a="0", b="0")
    statement = read(flow(stop, x=(1, "a - b*x"), a=(2, ""), b=(1, "")))
    assert [(jump["from"], jump["to"], jump["when"]) for jump in statement.document["jumps"]] == [
        ("armed", "fired", [])
    ]
    armed = ["1 <= x <= 2", "a = 2", "b = 1"]
    assert verdict(statement, armed=armed, fired=["1 <= x <= 2", "a = 0", "b = 0"]) == "proved"
    assert verdict(statement, armed=armed, fired=["1 <= x <= 1.4", "a = 0", "b = 0"]) == "refuted"


def test_an_event_that_also_gives_a_dose_may_fire_again(read):
    stop = event("stop", "x < 0.5", a="0", b="0", x="x + 1")
    statement = read(flow(stop, x=(1, "a - b*x - x"), a=(0.1, ""), b=(1, "")))
    assert verdict(statement, main=["0.5 <= x <= 1.5", "0 <= a <= 0.1", "0 <= b <= 1"]) == "proved"


def test_what_a_second_event_switches_on_again_stays_an_interval(read):
    events = event("stop", "time > 1", a="0", b="0"), event("go", "time > 2", a="2")
    statement = read(flow(*events, x=(1, "a - b*x"), a=(2, ""), b=(1, "")))
    assert statement.hybrid is None and [*statement.claim.intervals.values()] == [(0, 2), (0, 1)]


def lit(light):
    rules = rule("assignmentRule", "light", light.replace("HOUR", "(time - 24*floor(time/24))"))
    rules += rule("rateRule", "x", "light - x")
    return model(Species="", Reactions="", Parameters=parameter("x", 0) + parameter("light"), Rules=rules)


@pytest.mark.parametrize(
    "light, ends",
    [
        ("(tanh(2*HOUR - 12) - tanh(2*HOUR - 36))/2", ["0", "1"]),
        ("exp(-HOUR) + exp(HOUR - 24)", ["0", "1.001"]),
        ("5 + exp(HOUR - 24) + exp(2*HOUR - 48)", ["5", "7"]),
    ],
)
def test_a_smooth_daily_forcing_is_an_interval_that_holds_its_values(read, light, ends):
    assert read(lit(light)).document["parameters"] == {"forcing2": ends}


@pytest.mark.parametrize(
    "light", ["tanh(HOUR)", "tanh(HOUR) - tanh(time)", "tanh(HOUR) - tanh(HOUR - x)", "tanh(abs(HOUR - 9))"]
)
def test_other_formulas_in_the_hour_are_kept(read, light):
    assert [*read(lit(light)).document["parameters"]] == ["phase1"]


@pytest.mark.parametrize(("trigger", "value", "rate"), [("x < 0", "0", "-1"), ("x > 2", "2", "1")])
def test_time_goes_on_after_a_clamp(read, trigger, value, rate):
    """x reaches its threshold at the time 1, and y counts the time."""
    statement = read(flow(event("e", trigger, x=value), x=(1, rate), y=(0, "1")))
    assert not statement.claim.domain
    assert verdict(statement, main=[f"y <= ({rate})*(x - 1)"]) == "refuted"
