"""Our copy of the mission on board, and the only ways in which it is changed in flight."""

from collections.abc import Iterator, Sequence

from bridge.link.autopilot import Autopilot, Procedure
from bridge.link.items import Command, Item
from bridge.link.messages import same_item
from bridge.link.transfer import TransferFailed
from bridge.mission.layout import Layout


class Onboard:
    def __init__(self, autopilot: Autopilot, layout: Layout, items: Sequence[Item]) -> None:
        self._autopilot, self.layout = autopilot, layout
        self.items = list(items)
        self.switching_to: int | None = None
        """A slot that we have asked the aircraft to switch to, with no word yet that it has or that it will not."""
        self._unsure: set[int] = set()
        """Items whose write did not end with a read-back."""

    def gate(self, slot: int) -> int | None:
        seqs = self.layout.slot(slot)
        jump = next((seq for seq in seqs if self.items[seq].command == Command.JUMP), seqs[-1])
        return jump if jump + 1 in seqs and self.items[jump + 1].command == Command.LOITER_TIME else None

    def may_be_open(self, slot: int) -> bool:
        gate = self.gate(slot)
        return gate is not None and (gate in self._unsure or self.items[gate].jump_target != gate + 1)

    def is_open(self, slot: int) -> bool:
        return self.may_be_open(slot) and self.gate(slot) not in self._unsure

    def reachable_slots(self, seq: int) -> set[int]:
        """The slots that the aircraft may come to fly from an item, with no further word from us."""
        running = self.layout.slot_of(seq)
        slots = {running, self.switching_to}
        if running is not None and self.may_be_open(running):
            slots.add(1 - running)
        return {slot for slot in slots if slot is not None}

    def ahead(self, seq: int) -> Iterator[Item]:
        """The items that the aircraft will fly from this one on, up to the landing sequence."""
        for _ in self.items:
            if not 0 < seq < len(self.items) or self.layout.is_landing(seq):
                return
            item = self.items[seq]
            if item.jump_target is None:
                yield item
            seq = seq + 1 if item.jump_target is None else item.jump_target

    def free_slot(self) -> Procedure[int]:
        """A slot that the aircraft is not in and cannot get into."""
        autopilot = self._autopilot
        if self.switching_to is not None:
            yield from autopilot.read(())  # An answer shows that all we sent before has arrived or is lost.
            yield from autopilot.next_report()
            self.switching_to = None
        while True:
            running = self.layout.slot_of(autopilot.telemetry.seq or 0)
            idle = 1 if running == 0 else 0
            if not self.may_be_open(1 - idle):
                return idle
            yield from self.set_gate(1 - idle, is_open=False)

    def set_gate(self, slot: int, is_open: bool) -> Procedure[None]:
        gate = self.gate(slot)
        if gate is not None:
            yield from self._write(gate, [Item.jump(self.layout.slot(1 - slot).start if is_open else gate + 1)])

    def write_slot(self, slot: int, items: Sequence[Item]) -> Procedure[None]:
        if slot in self.reachable_slots(self._autopilot.telemetry.seq or 0):
            raise TransferFailed("the aircraft has been sent into the slot that was to be written")
        yield from self._write(self.layout.slot(slot).start, items)

    def audit(self) -> Procedure[str | None]:
        """Read back the head and what the slots hold. Returns what differs, if anything."""
        seqs = list(range(1, len(self.layout.head)))
        for slot in (0, 1):
            used = self.layout.slot(slot)
            ends = (seq for seq in used if self.items[seq].jump_target == self.layout.landing_seq)
            seqs += range(used.start, next(ends, used[-1]) + 1)
        read = yield from self._autopilot.read(seq for seq in seqs if seq not in self._unsure)
        if read.count != self.layout.total:
            return f"it has {read.count} items, and ours has {self.layout.total}"
        changed = [seq for seq, item in read.items.items() if not same_item(self.items[seq], item)]
        return f"item {min(changed)} differs" if changed else None

    def _write(self, first: int, items: Sequence[Item]) -> Procedure[None]:
        seqs = range(first, first + len(items))
        self._unsure.update(seqs)
        self.items[seqs.start : seqs.stop] = items
        yield from self._autopilot.write(first, items, self.layout.total)
        if len(items) == 1:
            # The aircraft may have passed a gate just before it closed.
            yield from self._autopilot.next_report()
        self._unsure.difference_update(seqs)
