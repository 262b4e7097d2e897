"""The README of a Hugging Face dataset. It holds its own checksum, so that edits show."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

import yaml

from thiefbench_registry.cards.card import render_card
from thiefbench_registry.exports.folds import stated_splits
from thiefbench_registry.licences import hub_metadata, licences_of
from thiefbench_registry.model.recipes import with_exceptions
from thiefbench_registry.query.view import View

CARD = "README.md"
CONFIGS = ("instances", "runs", "features", "longer_runs", "distributions")
BY_FOLDS, BY_DISTRIBUTION = "train_test", "by_distribution"
SIGNATURE = "---\n# Exported by ThiefBench\n"

_CHECKSUM = re.compile(r"^# Checksum of the card as exported: (\w+)\n", re.MULTILINE)
_FRONT_MATTER = re.compile(r"\s*---\r?\n(.*?)^---[ \t]*(?:\r?\n|\Z)", re.DOTALL | re.MULTILINE)
_LOADING = """\
```python
from datasets import load_dataset

instances = load_dataset("FOLDER_OR_REPOSITORY", "instances", split="train")
runs = load_dataset("FOLDER_OR_REPOSITORY", "runs", split="train")
features = load_dataset("FOLDER_OR_REPOSITORY", "features", split="train")
```

- `instances` has a row per record: metadata, each solver's median, features, and the instance,
  both as the text of its file (`ttp`) and as arrays (`coordinates`, `profits`, `weights`,
  `item_cities`) that count from 0. An undefined feature is null. Where a solution is stored,
  `best_known` is its objective, `sol` the text of its file, and `best_known_tour` and
  `best_known_items` its arrays. `optimal` says whether it is proven so, and no solution exceeds
  `upper_bound`. `fold` is for cross-validation: the instances of one map share a fold, unless all
  have the same map.
- `runs` has a row per run: `record_id`, `solver`, `seed`, `objective` (larger is better; null if
  the run failed) and `status`.
- `features` has the rows of `instances` in the same order, with only the columns that describe the
  instance. So `features.column_names` picks the features from any table that has them."""
_LOADING_WITHOUT_RECORDS = """\
```python
from datasets import load_dataset

instances = load_dataset("FOLDER_OR_REPOSITORY", "instances", split="train")
```

- `instances` has a row per instance: what the set lists about it, the text of its file (`ttp`), and
  arrays (`coordinates`, `profits`, `weights`, `item_cities`) that count from 0. Where a solution is
  stored, `best_known` is its objective and `sol` the text of its file. `optimal` says whether it is
  proven so, and no solution exceeds `upper_bound`. `published` is a value from the literature, for
  which there is no solution. The instances of one map share a `fold`."""
_LOADING_RECIPES = """
- The instances of the 2014 benchmark are not stored here, so their `ttp` and arrays are null.
  `thiefbench.instance_from_row(row)` makes each from its id."""
_LOADING_LONGER = """
- `longer_runs` is like `runs`, for the runs at `factor` times the solvers' budgets. The medians in
  `instances` are those at `lasts` times the budgets, the longest at which the ranking held."""
_LOADING_DISTRIBUTIONS = """
- `distributions` has a row per distribution, with its evidence in `sizes` and the text of its file
  in `toml`. The column `distribution` of `instances` has the id of a draw's distribution."""
_LOADING_SPLITS = f"""
- `{BY_FOLDS}` has the rows of `instances` as the splits `train` and `test`. The test split is
  the last fifth of the folds."""
_LOADING_STATED = """
- The set has these splits: {}. Each of the tables above is divided into them."""
_LOADING_RECORDED = """
- `runs` has a row per run on the instances that have a record."""
_LOADING_BY_DISTRIBUTION = f"""
- `{BY_DISTRIBUTION}` has the rows of `instances` again, in splits that share no distribution."""


def dataset_card(
    view: View,
    configs: Mapping[str, Mapping[str, str]],
    licence_file: str,
    *,
    follow_recipes: bool = True,
) -> str:
    """The card for these configs, each with the data file of each of its splits."""
    manifest = view.manifest
    stated = {manifest.licence} if manifest else licences_of(view)
    # A release of ThiefBench 1.1 may hold such data under a plain licence.
    licences = {licence and with_exceptions(licence, view.borrowed) for licence in stated}
    metadata = {
        "pretty_name": manifest.label if manifest else "ThiefBench instances",
        **hub_metadata(licences, licence_file),
        "tags": ["traveling-thief-problem", "combinatorial-optimization", "algorithm-selection"],
        "configs": [
            {
                "config_name": config,
                "default": config == "instances",
                "data_files": [{"split": split, "path": path} for split, path in splits.items()],
            }
            for config, splits in configs.items()
        ],
    }
    loading = _LOADING if view.has_records else _LOADING_WITHOUT_RECORDS
    loading += _LOADING_RECORDED * ("runs" in configs and not view.has_records)
    loading += _LOADING_LONGER * ("longer_runs" in configs)
    if splits := stated_splits(view):
        loading += _LOADING_STATED.format(", ".join(f"`{name}`" for name in splits))
    loading += _LOADING_SPLITS * (BY_FOLDS in configs)
    loading += _LOADING_BY_DISTRIBUTION * (BY_DISTRIBUTION in configs)
    loading += _LOADING_DISTRIBUTIONS * ("distributions" in configs)
    loading += _LOADING_RECIPES * (bool(view.borrowed) and not follow_recipes)
    text = render_card(view, loading)
    rest = f"{yaml.safe_dump(metadata, sort_keys=False)}---\n\n{text}"
    return f"{SIGNATURE}# Checksum of the card as exported: {_checksum(SIGNATURE + rest)}\n{rest}"


def is_edited(card: str) -> bool:
    """Whether somebody else may have written or changed it."""
    card = card.replace("\r\n", "\n")
    stated = _CHECKSUM.search(card)
    return not stated or stated[1] != _checksum(card.replace(stated[0], "", 1))


def is_blank(card: str) -> bool:
    """Whether it is no more than the Hub makes for a new repository: a licence, and no text."""
    metadata, text = _parts(card)
    return not text.strip() and metadata.keys() <= {"license"}


def with_data_of(new: str, owners: str) -> str:
    """The owner's card, with the keys of the new one that must follow the data."""
    (theirs, text), (ours, _) = _parts(owners), _parts(new)
    names = [config["config_name"] for config in ours["configs"]] + [
        BY_FOLDS,
        BY_DISTRIBUTION,
        *CONFIGS[3:],
    ]
    listed = theirs["configs"] if isinstance(theirs.get("configs"), list) else []
    others = [c for c in listed if isinstance(c, dict) and c.get("config_name") not in names]
    if any(config.get("default") for config in others):
        ours["configs"][0]["default"] = False
    metadata = ours | {key: value for key, value in theirs.items() if not key.startswith("license")}
    metadata["configs"] = ours["configs"] + others
    if re.fullmatch(r"[\w.-]+@\d[\w.-]*", str(metadata["pretty_name"])):
        metadata["pretty_name"] = ours["pretty_name"]
    return f"---\n{yaml.safe_dump(metadata, sort_keys=False, allow_unicode=True)}---\n{text}"


def _parts(card: str) -> tuple[dict[str, Any], str]:
    front = _FRONT_MATTER.match(card)
    try:
        metadata = (yaml.safe_load(front[1]) or {}) if front else None
    except yaml.YAMLError:
        metadata = None
    if not front or not isinstance(metadata, dict):
        return {}, card
    return {str(key): value for key, value in metadata.items()}, card[front.end() :]


def _checksum(card: str) -> str:
    return hashlib.sha256(card.rstrip().encode()).hexdigest()[:16]
