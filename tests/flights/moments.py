"""Moments of a survey at which to cut the link, told by what we are about to send."""

from tests.flights.rig import is_switch


def _is(name):
    return lambda message: message.get_type() == name


def _is_gate(message):
    return message.get_type() == "MISSION_WRITE_PARTIAL_LIST" and message.start_index == message.end_index


def _is_slot(message):
    return message.get_type() == "MISSION_WRITE_PARTIAL_LIST" and message.start_index != message.end_index


_ITEM, _READ, _BEAT = _is("MISSION_ITEM_INT"), _is("MISSION_REQUEST_INT"), _is("HEARTBEAT")


def _any(message):
    return True


# Each moment is a series of messages. The link dies just before the last of them would have gone out.
MOMENTS = {
    "just armed": [_any],
    "climbing out": [_BEAT] * 15,
    "before the first leg": [_is_slot],
    "first upload opened": [_is_slot, _ITEM],
    "first upload, one item in": [_is_slot, _ITEM, _ITEM],
    "first upload, before its read-back": [_is_slot, _READ],
    "first switch not sent": [is_switch],
    "first switch sent": [is_switch, _any],
    "second upload opened": [is_switch, _is_slot, _ITEM],
    "mid-upload": [is_switch, _is_slot, _ITEM, _ITEM, _ITEM],
    "mid-read-back": [is_switch, _is_slot, _READ, _READ, _READ],
    "along the first road": [is_switch, *[_BEAT] * 25],
    "gate about to open": [_is_gate],
    "gate's write opened": [_is_gate, _ITEM],
    "gate written": [_is_gate, _READ],
    "after a gate": [_is_gate, *[_BEAT] * 20],
    "overwriting a used slot": [_is_slot, _is_slot, _is_slot, _ITEM, _ITEM, _ITEM],
    "switch not sent": [is_switch, _is_slot, is_switch],
    "switch sent": [is_switch, _is_slot, is_switch, _any],
    "after a turn away": [is_switch, _is_slot, is_switch, *[_BEAT] * 10],
}


def cut_at(rig, moment):
    """Fly until the moment, and cut the link for good."""
    waiting = list(moment)

    def watch(message):
        if waiting and rig.survey.sortie and waiting[0](message):
            waiting.pop(0)
            rig.is_cut = not waiting

    rig.on_send = watch
    rig.until(lambda: rig.is_cut and rig.track.armed, 1500)
    rig.kill()
