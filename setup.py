"""What pyproject.toml cannot say: the cffi module, built once for every Python from 3.11 on."""

from setuptools import setup

setup(
    cffi_modules=["csolvers/build_core.py:builder"],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
