# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draws start time and memory against the number of LAGs, as SVG."""

from .report import SIZES

PANELS = ("Start, ms for each LAG", "start_ms"), ("PSS, KiB for each LAG", "pss_kib")
SERIES = ("stock", "Debian's teamd", "#9aa0a6"), ("ours", "teamd-warm", "#1a6fc4")
PANEL_WIDTH, HEIGHT, BASELINE, TALLEST, BAR = 400, 300, 230, 160, 36


def _text(x, y, words, anchor="middle", weight="normal"):
    return (f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" font-weight="{weight}">'
            f'{words}</text>')


def _box(x, y, width, height, colour):
    return f'<rect x="{x}" y="{y:.1f}" width="{width}" height="{height:.1f}" fill="{colour}"/>'


def _panel(left, title, key, figures):
    scale = TALLEST / max(run[key] for runs in figures.values() for run in runs.values())
    yield _text(left + 25, 30, title, "start", "bold")
    yield _box(left + 20, BASELINE, PANEL_WIDTH - 40, 1, "#444")
    for column, size in enumerate(SIZES):
        bars = [(figures[who][size][key], colour) for who, _, colour in SERIES
                if size in figures[who]]
        centre = left + 65 + 90 * column
        yield _text(centre, BASELINE + 20, f"{size:,} LAGs")
        for place, (value, colour) in enumerate(bars):
            x, top = centre - BAR * len(bars) // 2 + BAR * place, BASELINE - value * scale
            yield _box(x, top, BAR - 2, value * scale, colour)
            yield _text(x + BAR / 2 - 1, top - 6, f"{value:.{0 if value >= 10 else 1}f}")


def draw(figures):
    """`figures` is what report.by_size() returns."""
    width = PANEL_WIDTH * len(PANELS)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{HEIGHT}" '
             'font-family="sans-serif" font-size="13">', _box(0, 0, width, HEIGHT, "white")]
    for index, (title, key) in enumerate(PANELS):
        parts += _panel(PANEL_WIDTH * index, title, key, figures)
    for index, (_, name, colour) in enumerate(SERIES):
        parts += [_box(270 + 140 * index, 272, 12, 12, colour),
                  _text(288 + 140 * index, 283, name, "start")]
    return "\n".join([*parts, "</svg>\n"])
