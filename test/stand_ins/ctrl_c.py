"""Presses Ctrl-C in a process at one exact moment. A test's sitecustomize.py calls one of these functions."""

import os
import signal
import sys


def press():
    signal.raise_signal(signal.SIGINT)


def press_in_exec():
    """As while a dataclass or a named tuple is being made."""
    exec("press()")


def press_in_finaliser():
    """As in the callback that frees a module's import lock. Python drops an exception that is raised there."""

    class Doomed:
        def __del__(self):
            press()

    Doomed()


def press_in_compiled_import():
    """As in an extension module, which reports any failure to load as an ImportError."""
    try:
        press()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


def on_import(module, action):
    """Call `action` when `module` is first looked for."""

    class Finder:
        def find_spec(self, name, *_):
            if name == module:
                action()

    sys.meta_path.insert(0, Finder())


def on_save(file_name, action):
    """Call `action` just before a file of this name is first put in place."""
    actions = [action]

    def hook(event, arguments):
        if event == "os.rename" and os.path.basename(arguments[1]) == file_name and actions:
            actions.pop()()

    sys.addaudithook(hook)


def at_shutdown():
    """Press while Python unloads its modules, after it has dropped its signal handlers."""

    class Last:
        def __del__(self, kill=os.kill, pid=os.getpid(), number=signal.SIGINT, write=os.write):  # noqa: B008
            write(1, b"pressed at shutdown\n")
            kill(pid, number)

    sys.modules["__main__"].last = Last()
