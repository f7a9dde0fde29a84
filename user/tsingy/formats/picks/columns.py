"""Which column of a picks file is which: from `columns=`, from its header, or from its values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsingy.errors import TsingyError
from tsingy.formats.picks.heights import domain_of
from tsingy.formats.picks.orders import roles_from_values
from tsingy.formats.picks.placing import ALONG, Layout
from tsingy.formats.picks.remarks import DOMAINS
from tsingy.formats.picks.table import Table
from tsingy.units import standard_unit

ROLES = {
    "inline": r"in ?lines?|i ?lines?|inl|il|line",
    "crossline": r"cross ?lines?|x ?lines?|crl|xl|traces?|trc",
    "cdp": r"cdps?|cmps?",
    "shotpoint": r"sp|spn|shots?|shot ?points?",
    "line": r"line ?(name|id)|2d line",
    "x": r"x|easting|east|(utm|cdp|world) ?x|x ?(utme?|coord|coordinate|easting)",
    "y": r"y|northing|north|(utm|cdp|world) ?y|y ?(utmn?|coord|coordinate|northing)",
    "z": "|".join([r"z|z ?value|pick|elevation|z (time|depth|twt)", *DOMAINS.values()]),
    "name": r"name|horizon|horizon ?name|surface|event",
}


class Title(NamedTuple):
    """What a column's title, such as "TWT (ms)" or "Inline_No", says."""

    role: str | None = None
    unit: str | None = None
    domain: str | None = None


def find_columns(
    table: Table, columns: Sequence[str] | None, layout: Layout
) -> tuple[dict[str, int], Title]:
    """Return the column of each role that the file has, and what its header says of z."""
    titles = _titles(table)
    if columns is not None:
        roles = _from_key(table, columns)
    else:
        roles = _from_titles(table, titles, layout) or roles_from_values(table, layout)
    if roles.get("inline") in table.texts and (layout.is_2d or columns is None):
        roles["line"] = roles.pop("inline")  # The name of a 2-D line.
    for role, column in roles.items():
        if role not in ("name", "line") and (column in table.odd or column in table.texts):
            line, cell = table.odd.get(column) or (table.lines[0], table.texts[column][0])
            raise TsingyError(
                f"{table.source}, line {line}: {cell[:40]!r} is not a number, but column "
                f"{column + 1} holds {role}; fix it, or name the columns with columns="
            )
    return roles, parse_title(titles[roles["z"]]) if roles["z"] < len(titles) else Title()


def is_name_title(title: str) -> bool:
    return parse_title(title).role == "name"


def parse_title(title: str, roles: dict[str, str] = ROLES) -> Title:
    words = re.findall(r"[^\W_]+", re.sub(r"(?i)(?<=[a-z]{2})(nr|number|num)\b", "", title).lower())
    unit = standard_unit(words[-1]) if len(words) > 1 else None
    words = [w for w in words[: -1 if unit else None] if w not in ("no", "nr", "number", "3d")]

    def match(patterns: dict[str, str], texts: list[str]) -> str | None:
        return next((k for k, p in patterns.items() for t in texts if re.fullmatch(p, t)), None)

    # "Top Brent TVDSS" has no known role, but is a depth all the same.
    whole = " ".join(words)
    domain = match(DOMAINS, [whole, *(word for word in words if len(word) > 2)])
    return Title(match(roles, [whole]), unit, domain)


def _titles(table: Table) -> list[str]:
    """The nearest heading that names a column that gives a place."""
    for heading in table.headings:
        found = {parse_title(title).role for title in heading}
        width = table.numbers.shape[1]
        if found & {*ALONG, "x"} and not any(heading[width:]) and len(heading) > 1:
            # OpendTect gives the column of names no title.
            unnamed = len(heading) == width - 1 and 0 in table.texts and "name" not in found
            return ["name"] * unnamed + heading[:width]
    return []


def _is_complete(roles: dict[str, int]) -> bool:
    return "z" in roles and bool(roles.keys() & ALONG or {"x", "y"} <= roles.keys())


def _from_key(table: Table, columns: Sequence[str]) -> dict[str, int]:
    roles: dict[str, int] = {}
    for column, word in enumerate(columns):
        role = parse_title(word).role
        if (role is None and word not in ("-", "skip")) or role in roles:
            raise TsingyError(
                f"columns= has {word[:40]!r}; give each of name, x, y, inline (or line), crossline"
                " (or trace), cdp, shotpoint and z at most once, and skip for any other column"
            )
        if role:
            roles[role] = column
    if not _is_complete(roles):
        raise TsingyError(
            "columns= must name z, and either crossline (or trace, cdp or shotpoint) or x and y"
        )
    if max(roles.values()) >= table.numbers.shape[1]:
        raise TsingyError(
            f"columns= names {len(columns)} columns, but {table.source} has "
            f"{table.numbers.shape[1]}"
        )
    return roles


def _from_titles(table: Table, titles: list[str], layout: Layout) -> dict[str, int] | None:
    if not titles:
        return None
    parsed = [parse_title(title) for title in titles]
    found = [title.role for title in parsed]
    # Of a time and a depth, the one that the seismic has.
    heights = [i for i, title in enumerate(parsed) if title.role == "z" or title.domain]
    fitting = [i for i in heights if parsed[i].domain == (domain_of(layout.time) or "")]
    if len(fitting) == 1 and (found[fitting[0]] or "z" not in found):
        found = [None if role == "z" else role for role in found]
        found[fitting[0]] = "z"
    roles = {role: found.index(role) for role in found if role}
    # The time is often headed by the horizon's name.
    unnamed = [i for i, role in enumerate(found) if role is None and i not in table.texts]
    if "z" not in roles and len(unnamed) == 1:
        roles["z"] = unnamed[0]
    repeated = [role for role in roles if found.count(role) > 1]
    if repeated or not _is_complete(roles):
        fault = f"has {repeated[0]} twice" if repeated else "does not name the place and the time"
        raise TsingyError(
            f"the header of {table.source}, {' '.join(titles)[:80]!r}, {fault}; "
            "say which column is which, as in columns=inline,crossline,z"
        )
    return roles


def describe_columns(roles: dict[str, int], layout: Layout) -> str:
    """Return the roles as `columns=` would give them."""
    words = np.full(max(roles.values()) + 1, "skip", object)
    renamed = {"crossline": "trace", "inline": "line"} if layout.is_2d else {}
    words[list(roles.values())] = [renamed.get(role, role) for role in roles]
    return ",".join(words)
