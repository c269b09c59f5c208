"""For pip, which reads pyproject.toml. colcon builds from CMakeLists.txt."""

from setuptools import setup

# colcon's `build` folder may stand beside this file; keep the two apart.
setup(options={"build": {"build_base": ".run/setuptools"}})
