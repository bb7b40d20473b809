"""Sends random orders to a survey, tells the model of each, and compares the two after every one."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from bridge.survey import orders
from bridge.survey.folder import read_survey
from bridge.survey.orders import LatLon, Refused
from planner.network import Network
from tests.flights.track import frames_holding
from tests.orders.model import Model, Span
from tests.support import sketch

KINDS = ("open", "restricted", "blocked")


def random_map(rng):
    """Two to five straight roads along a grid, so that none crosses another. They may form a ring."""
    names, pairs, count = {(0, 0): "dmc"}, [], rng.randint(2, 5)
    while len(pairs) < count:
        (x, y), (dx, dy) = rng.choice(list(names)), rng.choice([(1, 0), (0, 1), (-1, 0), (0, -1)])
        beyond = (x + dx, y + dy)
        names.setdefault(beyond, f"{'v' if not pairs or rng.random() < 0.7 else 'x'}{len(names)}")
        pair = [names[x, y], names[beyond]]
        if pair not in pairs and pair[::-1] not in pairs:
            pairs.append(pair[:: rng.choice((1, -1))])
    step_m = rng.uniform(200, 400)
    points = {name: (x * step_m, y * step_m) for (x, y), name in names.items()}
    network = sketch(points, {f"r{index}": pair for index, pair in enumerate(pairs)})
    states = [None] * 12 + ["open", "blocked"]
    return Network(network.nodes.values(), [replace(road, state=rng.choice(states)) for road in network.roads.values()])


class Sender:
    """`world` is an aircraft with its survey, real or made up; see `worlds.py`."""

    def __init__(self, rng, world):
        self.rng, self.world, self.network, roads = rng, world, world.network, world.network.roads.values()
        states = {road.id: road.state for road in roads if road.state}
        self.model = Model({road.id: (road.start, road.end) for road in roads}, states, self.network.victims)
        self.log, self._gaps, self._asked = [], [], []
        self._shown = [(0, [])]
        """What the console has shown at each step: the look, and the roads that awaited a verdict."""

    def run(self, steps):
        weights = {self.view: 6, self.block: 2, self.report: 2, self.undo: 2, self.correct: 2, self.add_victim: 1.5}
        weights |= {self.redo: 1, self.look_again: 1.5, self.miss_video: 1, self.restart: 0.7, **self.world.mishaps}
        try:
            for _ in range(steps):
                self.world.go_on()
                self._shown.append((self._survey.passes.look, self._survey.backlog.awaiting()))
                (act,) = self.rng.choices(list(weights), list(weights.values()))
                self.log.append(act.__name__)
                with contextlib.suppress(Refused):
                    act()
                self._compare(self._survey.ledger)
            self.world.finish(self._call_all_open)
            self._compare(read_survey(self.world.folder).ledger)
            self._check_nothing_is_left()
        except Exception as error:
            error.add_note("\n".join(map(str, [self.model.ends, *self.log])))
            raise

    @property
    def _survey(self):
        return self.world.survey

    def view(self):
        look, roads = self.rng.choice([self._shown[-1], self._shown[-1], self.rng.choice(self._shown)])
        self._view(self.rng.choice(["open"] * 4 + ["restricted", "unseen"]), look, roads or [self._road()])

    def block(self):
        """A block is never refused for its age."""
        road, look = self._road(), self.rng.choice(self._shown)[0]
        if self.rng.random() < 0.6:
            spot = self._spot(road)
            name = self._must(orders.Verdict, kind="blocked", look=look, roads=[road], place=self._place(spot))
            spans = [spot]
        else:
            name = self._must(orders.Verdict, kind="blocked", look=look, roads=[road])
            spans = self._spans_of(name)
            assert spans and any(span.touches(self._span(road)) for span in spans)
        self.model.hear(name, "air", "blocked", spans)
        self.model.words[name].is_sighted = self._survey.ledger.marks[name].sighted is not None

    def report(self):
        road, kind = self._road(), self.rng.choice(KINDS)
        spot = self._spot(road) if kind == "blocked" and self.rng.random() < 0.5 else None
        name = self._must(orders.GroundReport, road=road, kind=kind, place=spot and self._place(spot))
        self.model.hear(name, "ground", kind, [spot or self._span(road)])

    def undo(self):
        if name := self._given():
            self._must(orders.Undo, verdict=name)
            self.model.words[name].undone = True

    def redo(self):
        if names := [name for name, word in self.model.words.items() if word.undone]:
            self._must(orders.Redo, verdict=(name := self.rng.choice(names)))
            self.model.words[name].undone = False

    def correct(self):
        if not (name := self._given()):
            return
        word, kind, road = self.model.words[name], self.rng.choice(KINDS), self._road()
        if kind == "blocked" and (word.source == "air" or self.rng.random() < 0.5):
            spot = self._spot(road)
            self._must(orders.Correction, verdict=name, kind=kind, road=road, place=self._place(spot))
            word.spans = [spot]
        elif word.source == "air" and word.kind == "blocked":
            self._send(orders.Correction, verdict=name, kind=kind)
            raise AssertionError("a block became a view of the road")
        else:
            self._must(orders.Correction, verdict=name, kind=kind)
            if word.source == "ground" and kind != word.kind:
                word.spans = [self.model.pieces[piece] for piece in self.model.under(word)]
        word.kind = kind

    def add_victim(self):
        piece, share = self.rng.choice(list(self.model.pieces)), self.rng.uniform(0.1, 0.9)
        span, before = self.model.pieces[piece], self._survey.ledger.network
        if span.high - span.low > 0.15:
            self._must(orders.NewVictim, name="Camp", place=self._place(Span(span.road, *[span.at(share)] * 2)))
            network = self._survey.ledger.network
            (victim,) = network.nodes.keys() - before.nodes.keys()
            halves = sorted(network.roads_at[victim], key=lambda road: road.start == victim)
            self.model.split(piece, share, victim, *(road.id for road in halves))

    def look_again(self):
        road = self._road()
        spot = self._spot(road) if self.rng.random() < 0.5 else None
        self._must(orders.LookAgain, road=road, place=spot and self._place(spot))
        near = spot and Span(spot.road, spot.low - 0.002, spot.high + 0.002)
        self._asked.append((near or self._span(road), self._survey.passes.look))

    def miss_video(self):
        self._gaps.append((self.rng.choice(self._shown[-3:])[0], self._survey.passes.look))
        self._survey.submit(orders.VideoGap(since=self._gaps[-1][0], until=self._gaps[-1][1]))

    def restart(self):
        self.world.restart()

    def _view(self, kind, look, roads):
        name = self._send(orders.Verdict, kind=kind, look=look, roads=roads)
        spans = self._spans_of(name)
        for span in spans:
            self._check_it_was_shown(span, look)
        self.model.hear(name, "air", kind, spans)

    def _check_it_was_shown(self, span, look):
        """In the same watch, by that look, on live video, and since anybody asked to see it again."""
        frames = np.array(next(watch for watch in reversed(self.world.watches) if watch and watch[0][0] <= look))
        looks = frames[:, 0]
        is_live = looks <= look
        for since, until in self._gaps:
            is_live &= (looks < since) | (looks > until)
        shares = np.linspace(span.low, span.high, 2 + math.ceil(80 * (span.high - span.low)))[1:-1]
        start, end = self.network.line_xy(span.road)
        points = np.column_stack((start + np.outer(shares, end - start), np.zeros(len(shares))))
        since = np.zeros(len(shares))
        for asked, then in self._asked:
            if asked.road == span.road:
                since[(shares > asked.low) & (shares < asked.high)] = then
        frame, point = frames_holding(frames[is_live, 1:], points)
        unshown = np.delete(shares, point[looks[is_live][frame] > since[point]])
        assert not len(unshown), f"the verdict covers {span}, of which {unshown} was not shown"

    def _call_all_open(self):
        """Nothing that the console asks about may be refused."""
        if roads := self._survey.backlog.awaiting():
            self._view("open", self._survey.passes.look, roads)

    def _check_nothing_is_left(self):
        ledger = self._survey.ledger
        left_out = ledger.facts().left_out
        assert left_out or "undecided" not in ledger.victims().values()
        assert not ledger.revisits and not ledger.abandoned, ledger.abandoned

    def _compare(self, ledger):
        self.model.check(ledger.road_verdicts(), ledger.victims())

    def _send(self, order_type, **fields):
        name = f"order{len(self.log)}"
        self.log.append((name, order_type.__name__, fields))
        self._survey.submit(order_type(id=name, **fields))
        return name

    def _must(self, order_type, **fields):
        try:
            return self._send(order_type, **fields)
        except Refused as error:
            raise AssertionError(f"refused: {error}") from error

    def _road(self):
        """Now and then, one of the first map, which a victim may have split since."""
        return self.rng.choice(list(self.network.roads if self.rng.random() < 0.2 else self.model.pieces))

    def _given(self):
        names = [name for name, word in self.model.words.items() if word.source != "map" and not word.undone]
        return self.rng.choice(names) if names else None

    def _span(self, road):
        return self.model.pieces.get(road) or Span(road, 0.0, 1.0)

    def _spot(self, road):
        span = self._span(road)
        return Span(span.road, *[span.at(self.rng.uniform(0.02, 0.98))] * 2)

    def _place(self, spot):
        lon, lat = self.network.roads[spot.road].place_at(spot.low)
        return LatLon(lon=lon, lat=lat)

    def _spans_of(self, name):
        """Where the product put a verdict that depends on the picture. A block at a node is kept on its own piece."""
        spans = []
        for road, start, end in self._survey.ledger.marks[name].stretches:
            piece = self.model.pieces[road]
            start, end = np.clip((start, end), 0.001, 0.999) if start == end else (start, end)
            spans.append(Span(piece.road, piece.at(start), piece.at(end)))
        return spans
