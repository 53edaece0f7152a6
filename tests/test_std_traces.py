"""`racecheck trace` on RAPID's text format."""

import json
import random

from harness import ScratchTest, objects, racecheck, report

RACE = "T0|fork(T1)|1\nT0|w(x)|12\nT1|r(x)|20\n"
HIDDEN = "T0|w(x)|1 T0|acq(l)|2 T0|rel(l)|3 T1|acq(l)|4 T1|rel(l)|5 T1|w(x)|6"


def random_trace(seed, length):
    """Any thread may be forked, joined or act at any time; only locks are used properly."""
    chance, owners, events = random.Random(seed), {}, []
    while len(events) < length:
        thread, lock = f"T{chance.randrange(4)}", f"L{chance.randrange(2)}"
        operation = chance.choice(["r", "r", "w", "lock", "lock", "lock", "fork", "join"])
        if operation in ("r", "w"):
            events.append((thread, operation, f"V{len(events) // 8 + chance.randrange(2)}"))
        elif operation != "lock":
            events.append((thread, operation, f"T{chance.randrange(4)}"))
        elif lock not in owners:
            owners[lock] = thread
            events.append((thread, "acq", lock))
        else:
            events.append((owners.pop(lock), "rel", lock))
    return events


def racy_variables(events):
    past, accesses, racy = {}, {}, set()
    for index, (thread, operation, operand) in enumerate(events):
        seen = past.setdefault(thread, set())
        seen.add(index)
        if operation in ("acq", "join"):
            seen |= past.get(operand, set())
        elif operation in ("rel", "fork"):
            past.setdefault(operand, set()).update(seen)
        else:
            earlier = accesses.setdefault(operand, [])
            if any(at not in seen and "w" in (kind, operation) for at, kind in earlier):
                racy.add(operand)
            earlier.append((index, operation))
    return racy


def trace_text(events):
    return "".join(f"{t}|{o}({x})|{n}\n" for n, (t, o, x) in enumerate(events, 1))


class StdTraces(ScratchTest):
    def found(self, events, detector="hb"):
        path = self.write("a.std", events.replace(" ", "\n"))
        return objects(report("trace", path, "--detector", detector))

    def test_a_race_is_told_in_the_traces_own_names(self):
        finding, = report("trace", "-", input=RACE.replace("x", "V2.3[0]").encode())["findings"]
        self.assertEqual((finding["object"], finding["level"]), ("V2.3[0]", "confirmed"))
        self.assertEqual([(s["role"], s["thread"], s["line"]) for s in finding["sites"]],
                         [("read", "T1", 20), ("write", "T0", 12)])

    def test_hb_agrees_with_sets_of_predecessors(self):
        for seed in range(10):
            events = random_trace(seed, 600)
            self.assertEqual(set(self.found(trace_text(events))), racy_variables(events), seed)

    def test_each_detector_has_its_own_rule(self):
        for detector, expected in (("hb", []), ("overlap", []), ("lockset", ["x"]),
                                   ("predict", ["x"])):
            self.assertEqual(self.found(HIDDEN, detector), expected, detector)
        handed_over = HIDDEN.replace("|2 ", "|2 T0|w(f)|2 ").replace("|4 ", "|4 T1|r(f)|4 ")
        self.assertEqual(self.found(handed_over, "predict"), [])

    def test_an_access_is_in_flight_until_its_threads_next_event(self):
        self.assertEqual(self.found("T0|w(x)|1 T1|r(x)|2", "overlap"), ["x"])
        self.assertEqual(self.found("T0|w(x)|1 T0|w(y)|1 T1|r(x)|2", "overlap"), [])
        self.assertEqual(self.found("T0|w(x)|1 T1|join(T0)|1 T1|r(x)|2", "overlap"), [])

    def test_predict_finds_a_lock_cycle(self):
        nested = "T0|acq(a)|1 T0|acq(b)|2 T0|rel(b)|3 T0|rel(a)|4 T1|acq(b)|5 T1|acq(a)|6"
        self.assertEqual(self.found(nested, "predict"), ["'a' and 'b'"])

    def test_a_bad_unlock_tells_of_the_owner(self):
        finding, = report("trace", "-", input=b"T0|acq(l)|3\nT1|rel(l)|7\n")["findings"]
        self.assertEqual((finding["kind"], [site["line"] for site in finding["sites"]]),
                         ("bad-unlock", [7, 3]))

    def test_names_of_any_length_are_told_apart(self):
        names = ["v" * length + last for length in range(20) for last in "ab"]
        events = [(f"T{name[-1]}", "w", name) for name in names] + [("T", "r", names[-1])]
        self.assertEqual(self.found(trace_text(events)), [names[-1]])

    def test_line_ends_marks_and_rapids_other_events_are_accepted(self):
        text = "\ufeffT0|begin|0\n\nT0|dummy(d)|-1\n" + RACE.rstrip()
        self.assertEqual(self.found(text.replace("\n", "\r\n")), ["x"])

    def test_many_pairs_on_one_variable_leave_room_for_the_next(self):
        events = [(f"T{n % 2}", "w", "x") for n in range(300000)]
        events += [("T0", "w", "y"), ("T1", "w", "y")]
        result = report("trace", self.write("a.std", trace_text(events)))
        self.assertEqual((sorted(objects(result)), result["complete"]), (["x", "y"], True))

    def test_spaces_around_fields_and_names_do_not_count(self):
        spaced = "T0 | w( y ) | 1\nT0 | fork( T1 ) | 2\nT1 | r(y) | 3\nT0|w(x)|4\nT1 |r( x)| 5\n"
        self.assertEqual(objects(report("trace", self.write("spaced.std", spaced))), ["x"])

    def test_other_encodings_and_line_ends_are_named(self):
        self.assert_refused(racecheck("trace", "-", input=RACE.encode("utf-16")), "UTF-16")
        self.assert_refused(racecheck("trace", "-", input=RACE.replace("\n", "\r").encode()),
                            "carriage return")

    def test_a_malformed_line_is_named(self):
        for line in ("T0|w(x)", "T0|v(x)|1", "T0|w()|1", "T0|w(x|1", "|w(x)|1", "T0|w(x)|1|2",
                     "T0|w(x)|99999999999", "T0|w(\0)|1", "T0|w(x)|", "x" * (1 << 21)):
            path = self.write("bad.std", f"{RACE}{line}\n{RACE}")
            self.assert_refused(racecheck("trace", path), "bad.std:4:")

    def test_a_trace_cut_within_a_line_is_analysed_and_says_so(self):
        for start, status in ((RACE, 1), ("T0|w(x)|1\n", 3)):
            for size in range(1, len("T0|acq(l)|") + 1):
                done = racecheck("trace", "--format=json", "-",
                                 input=(start + "T0|acq(l)|"[:size]).encode())
                self.assertEqual(done.returncode, status)
                self.assertIn(b"cut short", done.stderr)
                self.assertFalse(json.loads(done.stdout)["complete"])

    def test_what_is_no_trace_is_refused(self):
        self.assert_refused(racecheck("trace", self.folder / "none"), "none", "cannot read")
        self.assert_refused(racecheck("trace", self.folder), "cannot read")
        self.assert_refused(racecheck("trace", self.write("a", "")), "empty")
        self.assert_refused(racecheck("trace", self.write("a", "hello")), "a:1:")
        self.assert_refused(racecheck("trace", "a", "b"), "one file")
