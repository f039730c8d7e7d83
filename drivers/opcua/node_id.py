"""Node ids as the site file spells them."""

import re
from typing import NamedTuple
from urllib.parse import unquote

_NODE_ID = re.compile(
    r"""(?: ns=(?P<index>\d{1,5}) \s*;\s* | nsu=(?P<uri>[^;]+?) \s*;\s* )?
        (?P<identifier>
            i=(?P<number>\d{1,10})
          | s=.+
          | g=[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}
          | b=[A-Za-z0-9+/]+={0,2}
        )""",
    re.VERBOSE,
)


class NodeName(NamedTuple):
    """`namespace` is a URI or an index; `identifier` is such as s=FT101."""

    namespace: str | int
    identifier: str

    def __str__(self) -> str:
        if isinstance(self.namespace, int):
            return f"ns={self.namespace};{self.identifier}"
        return f"nsu={self.namespace.replace(';', '%3B')};{self.identifier}"

    def index_in(self, namespaces: list[str]) -> int | None:
        if isinstance(self.namespace, int):
            return self.namespace
        spellings = (self.namespace, unquote(self.namespace))
        return next((namespaces.index(uri) for uri in spellings if uri in namespaces), None)


def parse_node(text: str) -> NodeName:
    match = _NODE_ID.fullmatch(text.strip())
    if not match or int(match["index"] or 0) > 0xFFFF or int(match["number"] or 0) > 0xFFFF_FFFF:
        raise ValueError(
            f'{text!r:.80} is no node id: write it as in "nsu=urn:plc;s=FT101" or "ns=2;i=1001". '
            "`dredge-advisor check --browse` lists the server's"
        )
    return NodeName(match["uri"] or int(match["index"] or 0), match["identifier"])
