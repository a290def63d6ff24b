"""Time against size as an SVG, on log axes."""

from __future__ import annotations

import math
from html import escape

Series = dict[str, list[tuple[float, float]]]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
DASHES = ["none", "7 3", "2 3", "9 3 2 3"]
PANEL, HEIGHT, LEFT, TOP, WIDE, TALL = 440, 370, 62, 34, 350, 250


def text(x: float, y: float, content: str, anchor: str = "middle", extra: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {extra}>{escape(content)}</text>'


def panel(title: str, series: Series, order: list[str]) -> list[str]:
    sizes = sorted({size for points in series.values() for size, _ in points})
    times = [math.log10(time) for points in series.values() for _, time in points]
    if len(sizes) < 2:
        return [text(LEFT + WIDE / 2, 20, f"{title}: too few accepted answers")]
    low, high = math.floor(min(times)), math.floor(max(times)) + 1

    def across(size: float) -> float:
        return LEFT + WIDE * math.log(size / sizes[0]) / math.log(sizes[-1] / sizes[0])

    def up(time: float) -> float:
        return TOP + TALL * (high - math.log10(time)) / (high - low)

    parts = [text(LEFT + WIDE / 2, 20, title, extra='font-weight="bold"')]
    parts.append(text(LEFT + WIDE / 2, TOP + TALL + 36, "variables"))
    for time in (10.0**power for power in range(low, high + 1)):
        parts.append(f'<path d="M{LEFT} {up(time):.1f}h{WIDE}" stroke="#ddd"/>')
        parts.append(
            text(LEFT - 8, up(time) + 4, f"{time:g} s" if time >= 1 else f"{1e3 * time:g} ms", "end")
        )
    for size in sizes:
        parts.append(f'<path d="M{across(size):.1f} {TOP}v{TALL}" stroke="#ddd"/>')
        parts.append(text(across(size), TOP + TALL + 18, f"{size:,.0f}"))
    for name, points in series.items():
        places = [(across(size), up(time)) for size, time in points]
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
        parts.append(f'<polyline points="{path}" fill="none" {stroke(order.index(name))}/>')
        colour = COLOURS[order.index(name) % len(COLOURS)]
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{colour}"/>' for x, y in places]
    return parts


def stroke(index: int) -> str:
    colour, dash = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
    return f'stroke="{colour}" stroke-width="2" stroke-dasharray="{dash}"'


def draw(panels: dict[str, Series]) -> str:
    order = list(dict.fromkeys(name for series in panels.values() for name in series))
    width = PANEL * len(panels) + 20
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {HEIGHT}" width="{width}"',
        f' height="{HEIGHT}" font-family="sans-serif" font-size="13"><title>Time against size</title>',
        f'<rect width="{width}" height="{HEIGHT}" fill="white"/>',
    ]
    for k, (title, series) in enumerate(panels.items()):
        parts += [f'<g transform="translate({k * PANEL})">', *panel(title, series, order), "</g>"]
    for k, name in enumerate(order):
        x, y = LEFT + 132 * k, HEIGHT - 20
        parts += [f'<path d="M{x} {y}h28" {stroke(k)}/>', text(x + 34, y + 4, name, "start")]
    return "\n".join([*parts, "</svg>\n"])
