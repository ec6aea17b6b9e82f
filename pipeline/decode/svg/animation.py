"""CSS and SMIL animations, stopped where they show their words."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from lxml import etree

from pipeline.decode.svg import document
from pipeline.decode.svg.css import cascade, shorthands, values
from pipeline.decode.svg.css.sheets import Sheets
from pipeline.decode.svg.document import SVG, Element

END = math.inf
MOST_MOMENTS, LONGEST_CHAIN = 6, 50
SMIL = tuple(SVG + name for name in ("animate", "set", "animateTransform", "animateColor"))
OPACITIES = ("opacity", "fill-opacity", "stroke-opacity")
EXTENTS = ("width", "height", "r", "d", "font-size", "max-width", "max-height")
PROPERTIES = cascade.ATTRIBUTES | {"stroke-opacity", "stroke-dashoffset", "stroke-width", "transform", "clip-path"}
ATTRIBUTE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9-]*")
SYNC_BASE = re.compile(r"(\S+?)\.(begin|end)(.*)")


@dataclass(frozen=True)
class Track:
    """One property of one element over time. It steps to the nearest keyframe, and never blends two."""

    element: Element
    name: str
    base: str | None
    frames: tuple[tuple[float, str | None], ...]  # by their share of the duration; None is the base value
    begin: float
    duration: float
    repeats: float
    holds: bool  # keeps its last value
    alternates: bool = False
    adds: bool = False
    is_attribute: bool = False

    def value_at(self, time: float) -> str | None:
        if self.repeats == END:
            if self._only_moves:
                return None
            if time == END:
                return self._nearest(self.best_share)
        elif self.holds:
            share = self.repeats % 1 or 1
            return self._nearest(1 - share if self.alternates and math.ceil(self.repeats) % 2 == 0 else share)
        elif not self.begin <= time < self.begin + self.duration * self.repeats:
            return None
        rounds, share = divmod((time - self.begin) / self.duration, 1)
        return self._nearest(1 - share if self.alternates and rounds % 2 else share)

    def shows(self, value: str | None) -> float:
        """More for a value that shows more of the element; the same for all where that cannot be told."""
        value = self.base if value is None else value
        if self.name in OPACITIES:
            return values.fraction(value, 1)
        if self.name in ("visibility", "display"):
            return value not in ("hidden", "collapse", "none")
        if self.name in ("fill", "color"):
            return (
                0 if value == "none" else int(value[7:], 16) if value and re.fullmatch("#[0-9a-f]{8}", value) else 255
            )
        numbers = [abs(float(number)) for number in values.NUMBER.findall(value or "")]
        if self.name in EXTENTS:
            return sum(numbers)
        return -sum(numbers) if self.name == "stroke-dashoffset" else 0

    @cached_property
    def best_share(self) -> float:
        """Where it shows most and, among equals, rests longest."""
        rests = [(self.shows(value), 0.0, share) for share, value in self.frames]
        for (start, value), (end, following) in pairwise(self.frames):
            if value == following:
                rests.append((self.shows(value), end - start, (start + end) / 2))
        return min(max(max(rests)[2], 1e-6), 1 - 1e-6)

    def is_at_best(self, time: float) -> bool:
        return self._only_moves or self.shows(self.value_at(time)) >= self.shows(self._nearest(self.best_share))

    @cached_property
    def affects_text(self) -> bool:
        inside = (SVG + "text", SVG + "clipPath", SVG + "mask")
        return (
            self.name == "d"  # of a path that text is typed along
            or any(each.tag in inside or each.tag == SVG + "foreignObject" for each in self.element.iterancestors())
            or next(self.element.iter(*inside, SVG + "foreignObject", SVG + "image"), None) is not None
        )

    @cached_property
    def _only_moves(self) -> bool:
        """As a marquee does: it never rests, and no keyframe shows more than another."""
        steps = [value for _, value in self.frames]
        return len(set(map(self.shows, steps))) == 1 and all(one != other for one, other in pairwise(steps))

    def _nearest(self, share: float) -> str | None:
        return min(reversed(self.frames), key=lambda frame: abs(frame[0] - share))[1]


def tracks(root: Element, styles: cascade.Styles, sheets: Sheets) -> list[Track]:
    """Those that override others come later."""
    ids = document.by_id(root)
    smil = filter(None, (_smil_track(each, ids, styles) for each in root.iter(*SMIL)))
    css = (track for element, style in styles.items() for track in _css_tracks(element, style, sheets))
    return sorted([*smil, *css], key=lambda track: track.begin + track.duration)


def moments(all_tracks: list[Track]) -> list[float]:
    """The end. Where text shows only for a while, as phrases that take turns do, also a moment for each."""
    passing = [track for track in all_tracks if track.affects_text and (track.repeats == END or not track.holds)]
    chosen = [] if any(track.repeats == END for track in passing) else [END]
    for track in passing:
        if len(chosen) < MOST_MOMENTS and not any(track.is_at_best(time) for time in chosen):
            chosen.append(track.begin + track.best_share * track.duration)
    return sorted(chosen)


def stop_at(time: float, root: Element, all_tracks: list[Track], styles: cascade.Styles) -> None:
    for track in all_tracks:
        if (value := track.value_at(time if track.affects_text else END)) is None:
            continue
        own = styles[track.element].own
        if track.adds:
            value = f"{own.get('transform', track.element.get('transform', ''))} {value}"
        if track.is_attribute:
            track.element.set(track.name, value)
        else:
            own[track.name] = value
    etree.strip_elements(root, *SMIL, with_tail=False)


def _css_tracks(element: Element, style: cascade.Style, sheets: Sheets) -> Iterator[Track]:
    for place, name in enumerate(values.split(style.own.get("animation-name", ""), ",")):
        setting = {}
        for part, default in shorthands.ANIMATION_DEFAULTS.items():
            listed = values.split(style.own.get(f"animation-{part}", ""), ",") or (default,)
            setting[part] = listed[place % len(listed)]
        properties: dict[str, dict[float, str | None]] = {}
        for share, declarations in sheets.keyframes.get(name.strip("\"'"), ()):
            for declaration in declarations:
                for longhand, value in style.resolve(declaration.name, declaration.value).items():
                    frames = properties.setdefault(longhand, {0.0: None, 1.0: None})
                    frames[1 - share if "reverse" in setting["direction"] else share] = value
        for longhand, frames in properties.items():
            yield Track(
                element,
                longhand,
                style.own.get(longhand),
                tuple(sorted(frames.items())),
                begin=_seconds(setting["delay"]) or 0,
                duration=max(_seconds(setting["duration"]) or 0, 1e-3),
                repeats=_repeats(setting["iteration-count"]),
                holds=setting["fill-mode"] in ("forwards", "both"),
                alternates="alternate" in setting["direction"],
            )


def _smil_track(animation: Element, ids: dict[str, Element], styles: cascade.Styles) -> Track | None:
    link, name = document.reference(animation), animation.get("attributeName", "")
    target = ids.get(link[1:]) if link else animation.getparent()
    begin = _begin(animation, ids, LONGEST_CHAIN)
    if target is None or target not in styles or begin is None or not ATTRIBUTE_NAME.fullmatch(name):
        return None
    steps: list[str | None] = [step.strip() for step in animation.get("values", "").split(";") if step.strip()]
    if not steps:
        start, end = animation.get("from"), animation.get("to")
        if end is None and (by := values.length(animation.get("by"))) is not None:
            end = str((values.length(start or target.get(name)) or 0) + by)
        steps = [end if animation.tag == SVG + "set" else start, end]
    if animation.tag == SVG + "animateTransform":
        steps = [step and f"{animation.get('type', 'translate')}({step})" for step in steps]
    steps = [step and styles[target].resolve(name, step).get(name) for step in steps]
    shares = [values.fraction(share, 0) for share in animation.get("keyTimes", "").split(";") if share.strip()]
    if len(shares) != len(steps):
        shares = [place / max(len(steps) - 1, 1) for place in range(len(steps))]
    duration = _seconds(animation.get("dur"))
    repeats = _repeats(
        animation.get("repeatDur") if animation.get("repeatDur") == "indefinite" else animation.get("repeatCount")
    )
    return Track(
        target,
        name,
        styles[target].own.get(name, target.get(name)),
        tuple(zip(shares, steps, strict=True)),
        begin,
        duration=max(duration or 0, 1e-3),
        repeats=repeats if duration else 1,
        holds=animation.get("fill") == "freeze" or not duration,
        adds=name == "transform" and animation.get("additive") == "sum",
        is_attribute=name not in PROPERTIES and name not in styles[target].own,
    )


def _begin(animation: Element, ids: dict[str, Element], links: int) -> float | None:
    """When it first starts; None if it waits for a click or the like."""
    starts = [start.strip() for start in animation.get("begin", "0s").split(";")]
    if times := [time for start in starts if (time := _seconds(start)) is not None]:
        return min(times)
    for found in filter(None, map(SYNC_BASE.fullmatch, starts)):
        if (other := ids.get(found[1])) is not None and other is not animation:
            if not links or (begin := _begin(other, ids, links - 1)) is None:
                return None if links else 0.0
            lasts = (_seconds(other.get("dur")) or 0) if found[2] == "end" else 0
            return begin + lasts + (_seconds(found[3].replace(" ", "")) or 0)
    return None


def _seconds(clock: str | None) -> float | None:
    parts = [values.quantity(part, values.SECONDS) for part in (clock or "").split(":")[:3]]
    return None if None in parts else sum((part or 0) * 60**place for place, part in enumerate(reversed(parts)))


def _repeats(count: str | None) -> float:
    return END if count in ("infinite", "indefinite") else max(values.fraction(count, 1), 1e-3)
