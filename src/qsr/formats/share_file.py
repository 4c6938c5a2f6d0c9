"""The file that holds a routing's shares, for `--routing FILE`."""

import json
from pathlib import Path
from typing import Any

from qsr.formats.atomic import FilePath, atomic_text
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.validation import LARGEST
from qsr.routing.table import ShareTable

FORMAT, VERSION = "qsr-shares", 1


def write_shares(shares: ShareTable, path: FilePath) -> None:
    """Write the file that `read_shares` and `--routing` read."""
    with atomic_text(path) as stream:
        json.dump({"format": FORMAT, "version": VERSION, "shares": shares.weights}, stream, indent=1)
        stream.write("\n")


def read_shares(path: FilePath, network: Network) -> ShareTable:
    """The routing in a file, to pass as `routing=`."""
    try:
        return _table(json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats), network)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path", str(path)) from None
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON ({error.msg}); correct it", str(path), error.lineno) from None
    except InputError as error:
        raise InputError(error.message, str(path)) from None
    except (ValueError, RecursionError):
        raise InputError("not JSON in Unicode, or nested too deeply; save it as UTF-8", str(path)) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"{key!r} is given twice in one object; keep one")
        entries[key] = value
    return entries


def _table(document: Any, network: Network) -> ShareTable:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'it lacks "format": "{FORMAT}"; give a file like those from qsr metrics --shares')
    if (version := document.get("version")) != VERSION:
        raise InputError(f"format version {version!r} is unknown to this qsr, which reads {VERSION}; upgrade qsr")
    shares = document.get("shares")
    if not isinstance(shares, dict) or not all(isinstance(own, dict) for own in shares.values()):
        raise InputError('"shares" must have the form {"target": {"link": share}}')
    for target, own in shares.items():
        for link, share in own.items():
            network.link_index(link)
            if type(share) not in (int, float) or not 0 <= share <= LARGEST:
                raise InputError(
                    f"the share of {link!r} towards {target!r} is {json.dumps(share)[:40]}; give a number, 0 or more"
                )
    return ShareTable(_without_repeats([(network.nodes[network.node_index(key)], own) for key, own in shares.items()]))
