"""Nobody's work gets a licence that they did not give."""

import pytest

import thiefbench
from support.registries import invented, small_instance
from thiefbench import InputError
from thiefbench_registry.storage.store import Store


@pytest.fixture
def release(tmp_path):
    """Releases new records, each with a contributor and a licence, along with earlier ones."""
    store, numbers = Store.create(tmp_path), iter(range(99))

    def run(*credits, **options):
        for contributor, licence in credits:
            store.publish(*invented(next(numbers), contributor=contributor, licence=licence))
        return thiefbench.release("a", f"{next(numbers)}.0.0", registry=tmp_path, **options).licence

    return run


@pytest.mark.parametrize("contributor", ["Ada", None])
def test_records_without_a_licence_need_one_from_their_owner(contributor):
    thiefbench.add(small_instance(1), solvers="S1,S2", contributor=contributor)
    with pytest.raises(InputError, match="states no licence"):
        thiefbench.release("mine", "1.0.0")
    assert thiefbench.sets() == []
    assert thiefbench.release("mine", "1.0.0", licence="MIT").licence == "MIT"
    assert thiefbench.release("mine", "1.0.1").licence == "MIT"


def test_a_licence_spreads_neither_from_other_records_nor_from_an_earlier_release(release):
    assert release(("Ada", "MIT")) == "MIT"
    with pytest.raises(InputError, match="of Bo states no licence"):
        release(("Bo", None))


@pytest.mark.parametrize(
    ("credits", "given", "advice"),
    [
        ([("Ada", "CC-BY-NC-4.0")], "CC0-1.0", "give --licence CC-BY-NC-4.0"),
        ([("Ada", "MIT")], "MIT AND CC0-1.0", "give --licence MIT$"),
        ([("Ada", "MIT"), ("Bo", "CC0-1.0")], "MIT", "'CC0-1.0 AND MIT'"),
        ([("Ada", "MIT"), ("Bo", None)], "CC0-1.0", "'CC0-1.0 AND MIT'"),
        ([("Ada", None), ("Bo", None)], "MIT", "of Ada and of Bo state no licence"),
    ],
)
def test_the_user_cannot_license_what_others_gave(release, credits, given, advice):
    with pytest.raises(InputError, match=advice):
        release(*credits, licence=given)


def test_a_licence_may_be_spelled_otherwise_and_join_that_of_the_users_own_records(release):
    assert release(("Ada", "CC0"), licence="cc0-1.0") == "cc0-1.0"
    assert release(("Bo", None), licence="CC0 AND MIT") == "CC0 AND MIT"


def test_a_release_from_elsewhere_keeps_its_licence(release, tmp_path):
    release((None, None), licence="CC-BY-NC-4.0")
    theirs = thiefbench.load("a", registry=tmp_path)
    with pytest.raises(InputError, match="cannot offer them under MIT"):
        thiefbench.release("copy", "1.0.0", theirs, licence="MIT")
    assert thiefbench.release("copy", "1.0.0", theirs).licence == "CC-BY-NC-4.0"


@pytest.mark.parametrize(("user", "licence"), [("Ada", "MIT"), (None, "MIT"), ("Bo", None)])
def test_adding_a_registry_licenses_only_the_users_records(tmp_path, user, licence):
    thiefbench.add(small_instance(1), solvers="S1,S2", contributor="Ada", registry=tmp_path)
    [copy] = thiefbench.add(tmp_path, contributor=user, licence="MIT")
    assert (copy.provenance.contributor, copy.provenance.licence) == ("Ada", licence)


def test_a_bundled_instance_keeps_its_licence_as_a_file(bundled, tmp_path):
    instance, record = invented(1, contributor="Ada", licence="CC-BY-4.0")
    Store.create(bundled).publish(instance, record)
    thiefbench.write_instance(instance, file := tmp_path / "files/a.ttp")
    with pytest.raises(InputError, match="cannot offer them under CC0"):
        thiefbench.release("a", "1.0.0", str(file.parent), licence="CC0-1.0")
    assert thiefbench.release("a", "1.0.0", str(file.parent)).licence == "CC-BY-4.0"
