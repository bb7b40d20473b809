"""How things look. Each has a shape or a dash of its own, so that a grey print loses nothing."""

_GREEN, _AMBER, _RED, _BLUE, _GREY, _BLACK = "#007a58", "#e69f00", "#c42b00", "#0b5cad", "#808080", "#111111"

COLOURS = {
    "dmc": _BLUE,
    "reachable": _GREEN,
    "restricted": _AMBER,
    "cut-off": _RED,
    "undecided": _BLUE,
    "unjoined": _GREY,
    "block": _RED,
    "restriction": _AMBER,
    "road-open": _GREEN,
    "road-restricted": _AMBER,
    "road-blocked": _RED,
    "road-unseen": _BLUE,
    "road-unknown": _GREY,
}

# SVG within 10 units of the origin.
MARKERS = {
    "dmc": f'<path d="M0-11 3-4 11-3 5 2 7 10 0 6-7 10-5 2-11-3-3-4z" fill="{_BLACK}" stroke="#fff"/>',
    "reachable": f'<circle r="6.5" fill="{_GREEN}" stroke="#fff" stroke-width="1.5"/>',
    "restricted": f'<circle r="6.5" fill="#fff" stroke="{_BLACK}" stroke-width="1.5"/>'
    f'<path d="M0-6.5a6.5 6.5 0 0 0 0 13z" fill="{_GREEN}"/>',
    "cut-off": f'<path d="M0-10 9.5 7H-9.5z" fill="{_RED}" stroke="#fff" stroke-width="1.5"/>',
    "undecided": f'<path d="M0-8 8 0 0 8-8 0z" fill="#fff" stroke="{_BLUE}" stroke-width="2.2"/>',
    "unjoined": f'<path d="M-5.5-5.5h11v11h-11z" fill="#fff" stroke="{_BLACK}" stroke-width="1.5"/>',
    "block": '<path d="M-7-7 7 7M7-7-7 7" stroke="#fff" stroke-width="7"/>'
    f'<path d="M-6-6 6 6M6-6-6 6" stroke="{_BLACK}" stroke-width="3.5"/>',
    "restriction": f'<rect x="-5" y="-8" width="10" height="16" rx="2" fill="{_AMBER}" stroke="{_BLACK}"/>'
    f'<path d="M0-5.5v7m0 1.5v2.5" stroke="{_BLACK}" stroke-width="2.4"/>',
}

# From the bottom up: the legend's words, and the strokes (colour, width, dashes).
LINES = {
    "unknown": ("Not surveyed, or only in part", [("#555555", 1.6, "2 2.5")]),
    "unseen": ("The pilot could not see it", [(_BLUE, 2.2, "9 3 2 3")]),
    "open": ("Open: no obstruction seen or reported", [(_GREEN, 1.6, "none")]),
    "blocked": ("Blocked road", [(_RED, 3, "7 5")]),
    "route": ("Open, and on a proven route", [(_GREEN, 4, "none")]),
    "restricted": ("Passable with restrictions", [(_BLACK, 6, "none"), ("#ffd980", 3.2, "none")]),
}
