"""Keywords form a tree. A path such as `sport/ball/throw` names one, and so does any suffix of its path."""

from collections.abc import Iterable

from sqlalchemy import Connection, Row, select

from gaitcast.errors import InputError
from gaitcast.library.database import row_id
from gaitcast.library.schema import keywords

MAX_DEPTH = 8
MAX_NAME = 60


def _path_parts(path: str) -> list[str]:
    names = [" ".join(name.lower().split()) for name in path.strip("/ ").split("/")]
    if len(names) > MAX_DEPTH or not all(0 < len(name) <= MAX_NAME and name.isprintable() for name in names):
        raise InputError(
            f"{path[:40]!r} is not a keyword: 1 to {MAX_DEPTH} names of 1 to {MAX_NAME} letters, joined by /"
        )
    return names


def _matching_keywords(connection: Connection, path: str) -> list[Row]:
    """A path that begins with `/` starts at the root."""
    names = _path_parts(path)
    suffix = "/" + "/".join(names)
    rows = connection.execute(select(keywords).filter_by(name=names[-1]).order_by(keywords.c.path))
    return [row for row in rows if f"/{row.path}" == suffix or (path[0] != "/" and row.path.endswith(suffix))]


def unknown_keywords(connection: Connection, paths: Iterable[str]) -> list[str]:
    return [path for path in paths if not _matching_keywords(connection, path)]


def with_descendants(connection: Connection, paths: Iterable[str]) -> list[int]:
    roots = [row.id for path in paths for row in _matching_keywords(connection, path)]
    tree = select(keywords.c.id).where(keywords.c.id.in_(roots)).cte(recursive=True)
    tree = tree.union(select(keywords.c.id).join(tree, keywords.c.parent_id == tree.c.id))
    return list(connection.scalars(select(tree.c.id)))


def keyword_id(connection: Connection, path: str) -> int:
    """What is missing of the path is added. Its first name may be a keyword anywhere in the tree."""
    names = _path_parts(path)
    known = [] if path[0] == "/" else _matching_keywords(connection, path) or _matching_keywords(connection, names[0])
    if len(known) > 1:
        raise InputError(f"{path[:40]!r} is ambiguous: write it from /{known[0].path} or /{known[1].path}")
    if known:
        is_whole = f"/{known[0].path}".endswith("/" + "/".join(names))
        names = _path_parts("/".join([known[0].path, *([] if is_whole else names[1:])]))
    parent_id = None
    for depth, name in enumerate(names, 1):
        parent_id = row_id(connection, keywords, name=name, path="/".join(names[:depth]), parent_id=parent_id)
    assert parent_id
    return parent_id
