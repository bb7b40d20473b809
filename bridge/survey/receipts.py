"""Says what a stored verdict came to."""

from bridge.findings.blocks import error_m, repeats, standing_blocks
from bridge.findings.ledger import Ledger
from bridge.findings.marks import Mark
from bridge.survey.orders import Receipt

_WORDS = {"open": "open so far", "restricted": "passable with restrictions", "unseen": "could not be seen"}


def receipt(ledger: Ledger, order_id: str) -> Receipt:
    """Also for an order that is sent a second time."""
    mark = ledger.marks.get(order_id)
    if mark is None:
        return Receipt(message="This was already stored.")
    if mark.undone:
        return Receipt(message="This was stored, and has since been undone.", roads=mark.roads)
    message = f"{_said(ledger, mark)}.{_caution(ledger, mark)}"
    return Receipt(message=message, roads=mark.roads, placed=mark.entered not in ledger.doubts)


def changed(ledger: Ledger, order_id: str) -> Receipt:
    """For an undo or a redo."""
    if added := ledger.added.get(order_id):
        return Receipt(message=f"{'Undone' if added.undone else 'Restored'}: the victim {added.event.name}.")
    mark = ledger.marks[order_id]
    if not mark.undone:
        restored = receipt(ledger, order_id)
        return restored.model_copy(update={"message": f"Restored: {restored.message}"})
    remains = mark.kind == "blocked" and any(standing_blocks(ledger, road) for road in mark.roads)
    caution = " Another mark of a block there still stands." if remains else ""
    return Receipt(message=f"Undone: {_said(ledger, mark)}.{caution}", roads=mark.roads)


def _said(ledger: Ledger, mark: Mark) -> str:
    roads = ledger.network.roads
    names = list(dict.fromkeys(roads[road].name or road for road in mark.roads))
    subject = " or ".join(names) if mark.is_unplaced else " and ".join(names)
    subject = subject if len(names) <= 2 else f"{'one of ' * mark.is_unplaced}{len(mark.roads)} roads"
    if mark.source == "ground":
        return f"{subject}: {mark.kind if mark.kind == 'open' else _WORDS.get(mark.kind, mark.kind)}"
    if mark.kind != "blocked":
        metres = sum(roads[road].length_m * (end - start) for road, start, end in mark.stretches)
        return (
            f"{subject}: {_WORDS[mark.kind]}, for {f'{metres / 1000:.1f} km' if metres >= 995 else f'{metres:.0f} m'}"
        )
    within_m = None if mark.is_unplaced else error_m(mark, ledger.network)
    return f"{subject}: blocked{f', to within {within_m} m' if within_m else ''}"


def _caution(ledger: Ledger, mark: Mark) -> str:
    if mark.entered in ledger.doubts:
        return " None of them is open until you say where the block is."
    if mark.kind != "blocked":
        is_barred = any(
            standing_blocks(ledger, road) or ledger.findings[road].verdict == "blocked" for road in mark.roads
        )
        return " A block there still stands, until it is placed elsewhere, undone or reported cleared." * is_barred
    if not any(mark in standing_blocks(ledger, road) for road in mark.roads):
        return " But a later report from the ground replaces it. Undo that, or report the block anew."
    if sum(len(standing_blocks(ledger, road)) for road in mark.roads) > 1:
        same = repeats(ledger)
        return " It is the block that was marked before." * (mark.id in same or mark.id in same.values())
    return ""
