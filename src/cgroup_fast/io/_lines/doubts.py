"""What a valid line file may still have wrong: times in another unit, and rules that can never apply."""

import fnmatch
import math
import re
from collections.abc import Iterator

from ..._text import figure, listing
from .._boards.packages import designator_letters
from .settings import Setting

# Seconds for one placement. The fastest machines take about 0.02, and a person with a shield or a heat sink takes 60.
_FASTEST, _SLOWEST, _IMPOSSIBLE = 0.002, 60, 600
_SLOW = 10  # A figure that may be in thousands is doubted if, read as it stands, it is slower than this.
_LONGEST_SETUP, _LONGEST_FLOOR = 300, 180  # seconds. A panel spends longer than the second inside an oven.
_MOST_OF_HEAD = {  # beyond which a figure is doubted, and what it should be
    "spindles": (100, "how many parts the head carries at once"),
    "trip_time": (30, "the seconds for one trip"),
    "change_time": (60, "the seconds to change one nozzle"),
}
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_OTHER_SYNTAX = re.compile(r"^\^|[$%]$|\||\\d|\[\w-\w|(?<!\d)\.\*|, ")


def doubts_about(root: Setting) -> Iterator[str]:
    """Warnings about a file that gave a line. A time that cannot be meant raises `InputError`."""
    given = _by_key(root)
    models = [model for _, model in given["models"].items()] if "models" in given else []
    for model in models:
        yield from _about_times(model)
        yield from _about_head(model)
    yield from _about_nozzles(given, any("spindles" in _by_key(model) for model in models))
    if "floor" in given:
        yield from _about_floors(given["floor"])
    if "packages" in given:
        yield from _about_rules(given["packages"].elements())


def _by_key(table: Setting) -> dict[str, Setting]:
    return {key.casefold(): setting for key, setting in table.items()}


def _about_times(model: Setting) -> Iterator[str]:
    given = _by_key(model)
    if given["setup"].number() > _LONGEST_SETUP:
        yield str(given["setup"].error("this is very long: a setup is the seconds for each panel, not a changeover"))
    for key, advice in (
        ("seconds", "placements per hour go under per_hour"),
        ("part_seconds", "these are the seconds for one placement"),
        ("per_hour", "the time for one placement goes under seconds"),
    ):
        doubtful = []
        for name, setting in given[key].items() if key in given else ():
            if (value := setting.time()) in (0, math.inf):
                continue
            seconds = 3600 / value if key == "per_hour" else value
            if key == "per_hour" and seconds > _SLOW and _THOUSANDS.fullmatch(text := setting.as_typed):
                whole = text.replace(".", "")
                raise setting.error(f"{text} could be {whole} or {value:g} an hour: write {whole} or {text}0")
            if seconds > _IMPOSSIBLE:
                raise setting.error(f"no machine takes {seconds:,.0f} s for one placement; {advice}")
            slowest = _SLOW if _THOUSANDS.fullmatch(setting.as_typed) else _SLOWEST
            if seconds > slowest or (seconds < _FASTEST and key != "part_seconds"):
                doubtful.append(f"{name} ({figure(seconds)} s)")
        if doubtful:
            yield str(given[key].error(f"hard to believe for one placement: {listing(doubtful)}; {advice}"))


def _about_head(model: Setting) -> Iterator[str]:
    given = _by_key(model)
    for key, (most, meaning) in _MOST_OF_HEAD.items():
        if key in given and given[key].number() > most:
            yield str(given[key].error(f"{given[key].as_typed} is hard to believe: give {meaning}"))


def _about_nozzles(given: dict[str, Setting], has_heads: bool) -> Iterator[str]:
    for key in ("nozzles", "package_nozzles"):
        if key in given and given[key].value and not has_heads:
            yield str(given[key].error("they count for nothing, because no model has spindles"))
    for name, _ in given["package_nozzles"].items() if "package_nozzles" in given else ():
        if _OTHER_SYNTAX.search(name):
            cause = "the only wildcards are * and ?, and each name needs an entry of its own"
            yield str(given["package_nozzles"].error(f"{name!r} will not match as meant: {cause}"))


def _about_floors(floor: Setting) -> Iterator[str]:
    for time in [each for _, each in floor.items()] if isinstance(floor.value, dict) else [floor]:
        if time.number() > _LONGEST_FLOOR:
            yield str(time.error("this is very long: give the seconds from one panel to the next, not those inside"))


def _about_rules(rules: list[Setting]) -> Iterator[str]:
    earlier: list[dict[str, list[str]]] = []
    for rule in rules:
        given = _by_key(rule)
        names: dict[str, list[str]] = {
            key: [each.text() for each in given[key].elements()] for key in ("package", "designator") if key in given
        }
        for name in names.get("designator", ()):
            letters = designator_letters(re.sub("[*?]", "x", name))
            if len(letters) < len(name) or re.search("[,;]|[^*?][?]+$|#$", name) or _OTHER_SYNTAX.search(name):
                cause = "a rule sees only a designator's leading letters, such as 'U' or 'TP', and several go in a list"
                yield str(given["designator"].error(f"{name!r} will not match as meant: {cause}"))
        for name in filter(_OTHER_SYNTAX.search, names.get("package", ())):
            cause = "the only wildcards are * and ?, and several names go in a list"
            yield str(given["package"].error(f"{name!r} will not match as meant: {cause}"))
        if first := next((k for k, other in enumerate(earlier, 1) if _covers(other, names)), None):
            yield str(rule.error(f"it never applies, because rule {first} comes first and matches all that it does"))
        earlier.append(names)


def _covers(wide: dict[str, list[str]], narrow: dict[str, list[str]]) -> bool:
    """Whether one rule plainly matches all that another does."""

    def matches(name: str, pattern: str) -> bool:
        is_sure = "?" not in pattern or "*" not in name
        return is_sure and fnmatch.fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]"))

    return all(
        any(matches(name, pattern) for pattern in patterns)
        for key, patterns in wide.items()
        for name in (narrow.get(key) or ["*"] if patterns else ())
    )
