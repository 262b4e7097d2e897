"""Uploading a release. Apart from the exports, as the Hub's client takes long to load."""

from thiefbench._api.inputs.selection import open_registry
from thiefbench_registry.exports import hub
from thiefbench_registry.exports.hub import CardChoice, Push
from thiefbench_registry.progress import Progress
from thiefbench_registry.storage.locations import Location

__all__ = ["Push", "push"]


def push(
    set: str,
    repository: str,
    *,
    pull_request: bool = False,
    private: bool = False,
    card: CardChoice | None = None,
    registry: Location | None = None,
    progress: Progress | None = None,
) -> Push:
    """Upload a release to the Hugging Face dataset `OWNER/NAME`, and tag it `vVERSION`.

    An interrupted push harms nothing, and repeating it resumes it.

    Args:
        pull_request: Propose the upload to an existing repository, without a tag.
        private: Make a new repository private, and refuse one that is public.
        card: What to do with a README that somebody else wrote or edited: `keep` its text, or
            `replace` it. By default such a push is refused.
        progress: Called with the files sent and the files to send.
    """
    return hub.push(
        open_registry(registry),
        set,
        repository,
        propose=pull_request,
        private=private,
        card=card,
        progress=progress,
    )
