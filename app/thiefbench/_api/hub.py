"""The Hugging Face Hub."""

from thiefbench._api.selection import open_registry
from thiefbench_registry.exports import hub
from thiefbench_registry.exports.hub import Push
from thiefbench_registry.storage.locations import Location

__all__ = ["Push", "push"]


def push(
    set: str,
    repository: str,
    *,
    pull_request: bool = False,
    private: bool = False,
    registry: Location | None = None,
) -> Push:
    """Upload a release to the Hugging Face dataset `OWNER/NAME`, and tag it `vVERSION`.

    Args:
        pull_request: Propose the upload to an existing repository, without a tag.
        private: Make the repository private, if it is new.
    """
    return hub.push(open_registry(registry), set, repository, propose=pull_request, private=private)
