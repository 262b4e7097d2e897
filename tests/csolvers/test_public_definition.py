"""What a record may say of a user's solver."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiefbench_csolvers.solvers.public import public_definition

PRIVATE = [
    ("/home/ada/private/solver {instance}", "solver {instance}"),
    ("~/private/solver --params=~/private/fast.ini", "solver --params=fast.ini"),
    ("'/home/ada/my private work/solver' {seed}", "solver {seed}"),
    (r"/home/ada/my\ private/solver {seed}", "solver {seed}"),
    (r"C:\Users\ada\solver.exe --data C:\Users\ada\private", "solver.exe --data ..."),
    ("/usr/bin/python3 ../private/s.py /home/ada.li ~ada", "python3 s.py ... ..."),
    ("--in private --whole-seconds bin/coco {name}", "--in ... --whole-seconds coco {name}"),
    ("--in=private ./coco", "--in=... ./coco"),
    ("--instance data/{name}.ttp --output /ada/out ./a", "--instance {name}.ttp --output ... ./a"),
    ("java -cp private -Dhome=/home/ada -I/home/ada Main", "java -cp ... -Dhome=... ... Main"),
    ("env KEY=private low='a b' /ada/s alpha=3", "env KEY=... low=... s alpha=3"),
    ("/usr/bin/env -u A -C private T={seconds=2} ./s", "env -u A -C ... T={seconds=2} ./s"),
    ("env -S 'KEY=private ./s {seed}'", "env -S KEY=...{seed}"),
    ("docker run -e KEY=private --env=key=private image", "docker run -e KEY=... --env=... image"),
    ("sh -c 'cd private;key=private /ada/s {seed}'", "sh -c 'cd ...;key=... s {seed}'"),
    ("""sh -c "export K='private key' && ./s\"""", 'sh -c "export K=... && ./s"'),
    ("./s -c '/ada/my private work/a' --run='env k=private x'", "./s -c ... --run=..."),
    ("/ada/env key=private ./s /ada/env /ada/private", "env key=... ./s ... ..."),
    ("--startup 0.5 /ada/s", "--startup 0.5 s"),
    ("timeout 5 /usr/bin/env key=private ./s", "timeout 5 ... key=... ./s"),
    ("sh -c 'time K=private ./s; (L=private ./s)'", "sh -c 'time K=... ./s; ... ...'"),
    ("srun --export=ALL,K=private ./s", "srun --export=... ./s"),
    ("./s /home/ada/{seconds=1}/log.txt", "./s ...{seconds=1}"),
]


@pytest.mark.parametrize(("typed", "public"), PRIVATE)
def test_a_command_loses_its_folders_and_variables(typed, public):
    assert public_definition("command", typed) == public
    assert public_definition("command", public) == public


@pytest.mark.parametrize(
    "typed",
    [
        "./restarts  {instance} {seconds=0.5} --alpha=3 N=5",
        "--after {seconds=1} --signal TERM python -u 'my solver.py'",
        "sh -c './anytime.sh 2>/dev/null | tail -n 2'",
    ],
)
def test_a_command_without_them_stays_as_typed_and_so_keeps_its_seeds(typed):
    assert public_definition("command", typed) == typed


@pytest.mark.parametrize(
    ("typed", "public"),
    [
        ("/home/ada/my private/s.py:solve(seconds=1)", "s.py:solve(seconds=1)"),
        (r"--independent C:\Users\ada\s.py:solve", "--independent s.py:solve"),
        ("--alone --startup 0.5 ~/private/s.py:solve", "--alone --startup 0.5 s.py:solve"),
        ("package.module:solve", "package.module:solve"),
    ],
)
def test_a_function_keeps_the_name_of_its_file(typed, public):
    assert public_definition("python", typed) == public


_PLACES = ["/private/s", "~/a/private", "../private/s.py", "'/a b/private c/d'", "private/"]
_WORDS = ["env", "K=v", "-x", "--in", "{seed}", "./s", "sh -c", "nice", "'a b'", "-e", "--x=/a/b"]


@given(
    st.lists(st.sampled_from(_WORDS), max_size=4),
    st.sampled_from(["", "--x=", "-I", "K="]),
    st.sampled_from(_PLACES),
    st.lists(st.sampled_from(_WORDS), max_size=3),
)
def test_no_folder_survives_wherever_it_stands(before, option, place, after):
    public = public_definition("command", " ".join(["./s a", *before, option + place, *after]))
    is_program = public.count("private") == 1 and "private" in public.split()
    assert "private" not in public or (is_program and {"env", "nice"} & {*before})
    assert public_definition("command", public) == public
