"""The installed packages that a project needs: their versions, systems and origins."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

#: How environment markers see each system, by ``sys_platform``.
_SYSTEMS = {
    "linux": {"platform_system": "Linux", "os_name": "posix"},
    "darwin": {"platform_system": "Darwin", "os_name": "posix"},
    "win32": {"platform_system": "Windows", "os_name": "nt"},
}


@dataclass(frozen=True)
class Origin:
    """Where a package was installed from, if not from an index."""

    #: As pip and uv take it, with the commit or the hash where one is known.
    url: str
    #: The file or folder, if it is on this machine.
    path: Path | None = None
    editable: bool = False


@dataclass(frozen=True)
class Pin:
    """One installed package."""

    name: str
    version: str
    #: An environment marker, if only some systems need the package.
    marker: str = ""
    origin: Origin | None = None

    def requirement(self) -> str:
        exact = (
            f"{self.name} @ {self.origin.url}" if self.origin else f"{self.name}=={self.version}"
        )
        return f"{exact} ; {self.marker}" if self.marker else exact


def origin_of(distribution: metadata.Distribution) -> Origin | None:
    """What the installer noted in ``direct_url.json``, without any password or token."""
    text = distribution.read_text("direct_url.json")
    # Conda's packages carry the path of the machine that built them.
    if not text or (distribution.read_text("INSTALLER") or "").strip() == "conda":
        return None
    record = json.loads(text)
    parts = urlsplit(record["url"])
    login, _, host = parts.netloc.rpartition("@")
    has_secret = bool(login) and (parts.scheme != "ssh" or ":" in login)
    url = record["url"].replace(parts.netloc, host, 1) if has_secret else record["url"]
    fragments = [f"subdirectory={record['subdirectory']}"] if record.get("subdirectory") else []
    if source := record.get("vcs_info"):
        url = f"{source['vcs']}+{url}@{source['commit_id']}"
    elif digest := record.get("archive_info", {}).get("hashes", {}).get("sha256"):
        fragments.append(f"sha256={digest}")
    return Origin(
        f"{url}#{'&'.join(fragments)}" if fragments else url,
        Path(url2pathname(parts.path)) if parts.scheme == "file" else None,
        record.get("dir_info", {}).get("editable", False),
    )


def installed() -> dict[str, metadata.Distribution]:
    """By normalised name. Of two copies, the one that Python would import."""
    found: dict[str, metadata.Distribution] = {}
    for distribution in metadata.distributions():
        if name := distribution.metadata["Name"]:
            found.setdefault(canonicalize_name(name), distribution)
    return found


def pins_for(requirements: Iterable[str]) -> list[Pin]:
    """These requirements and all that they need in turn, as far as they are installed."""
    present, wanted = installed(), [Requirement(line) for line in requirements]
    needs: dict[str, list[Requirement]] = {}

    def needed_on(system: str) -> set[str]:
        environment = _SYSTEMS[system] | {"sys_platform": system}
        seen: set[tuple[str, str]] = set()
        pending = [(requirement, "") for requirement in wanted]
        while pending:
            requirement, extra = pending.pop()
            name, marker = canonicalize_name(requirement.name), requirement.marker
            applies = marker is None or marker.evaluate(environment | {"extra": extra})
            if name not in present or not applies:
                continue
            if name not in needs:
                needs[name] = [Requirement(line) for line in present[name].requires or ()]
            for own_extra in ("", *requirement.extras):
                if (name, own_extra) not in seen:
                    seen.add((name, own_extra))
                    pending += [(need, own_extra) for need in needs[name]]
        return {name for name, _ in seen}

    by_system = {system: needed_on(system) for system in _SYSTEMS}
    return [
        Pin(
            name,
            # A build's own suffix, as in 2.1.0+cpu, is on no public index.
            present[name].version.partition("+")[0],
            _marker([system for system, names in by_system.items() if name in names]),
            origin_of(present[name]),
        )
        for name in sorted(set().union(*by_system.values()))
    ]


def _marker(systems: list[str]) -> str:
    if len(systems) == 1:
        return f"sys_platform == '{systems[0]}'"
    return "".join(f"sys_platform != '{system}'" for system in _SYSTEMS if system not in systems)


def packages_providing(modules: Iterable[str]) -> set[str]:
    """The installed packages behind these top-level imports."""
    wanted, found = set(modules), set()
    for name, distribution in installed().items() if wanted else ():
        # Faster than metadata.packages_distributions, which makes a path of every file.
        listed = re.findall(r"^(\w+)[/.]", distribution.read_text("RECORD") or "", re.MULTILINE)
        if wanted & {*listed, *(distribution.read_text("top_level.txt") or "").split()}:
            found.add(name)
    return found


def installed_bytes(names: Iterable[str]) -> int:
    """The space that these packages take, by their installers' records."""
    present = installed()
    records = (present[name].read_text("RECORD") or "" for name in names if name in present)
    return sum(int(size) for text in records for size in re.findall(r",(\d+)$", text, re.MULTILINE))
