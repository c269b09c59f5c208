"""Gazebo's own transport library, called through ctypes. It has no Python bindings on conda-forge.

Subscribing goes through its C interface, gz/transport/CIface.h. Publishing cannot: `gzTransportPublish` takes no length
and cuts a message at its first zero byte. So the two C++ methods that it wraps are called directly.
"""

import ctypes
import shutil
from pathlib import Path

_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p, ctypes.c_void_p)
_STRING = "RKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE"
"""How `const std::string &` is spelt in a symbol's name."""


class _String(ctypes.Structure):
    """A std::string of libstdc++, for a method that only reads it."""

    _fields_ = (("data", ctypes.c_char_p), ("size", ctypes.c_size_t), ("capacity", ctypes.c_size_t * 2))


class _Object(ctypes.Structure):
    """Room for a small C++ object that only the library looks into."""

    _fields_ = (("words", ctypes.c_void_p * 16),)


def gz_program():
    """Return the path of the `gz` on the PATH, with links followed, or None if there is none."""
    found = shutil.which("gz")
    return Path(found).resolve() if found else None


def transport_library():
    """Return the path of the transport library that is installed with `gz`, or None if there is none."""
    program = gz_program()
    if program is None:
        return None
    libraries = program.parents[1] / "lib"
    found = [*libraries.glob("libgz-transport??.so.??"), *libraries.glob("*-linux-gnu/libgz-transport??.so.??")]
    return max(found, default=None)


class GzNode:
    """A node in the partition GZ_PARTITION. Messages are serialised protobuf.

    Make it before importing rclpy, which would load the system's libstdc++. Gazebo's may be newer, and serves both.
    """

    def __init__(self):
        path = transport_library()
        if path is None:
            raise FileNotFoundError("no gz-transport library was found: put the `gz` of Gazebo Harmonic on the PATH")
        self._library = ctypes.CDLL(str(path))
        self._library.gzTransportNodeCreate.restype = ctypes.POINTER(ctypes.c_void_p)
        self._handle = self._library.gzTransportNodeCreate(None)
        self._callbacks = []  # the library calls them, so they must not be collected
        self._topics = set()

        major_version = path.suffix.lstrip(".")
        scope = f"_ZN2gz9transport3v{major_version}"
        self._make_options = self._library[f"{scope}23AdvertiseMessageOptionsC1Ev"]
        self._advertise = self._library[f"{scope}4Node9AdvertiseE{_STRING}SA_RKNS1_23AdvertiseMessageOptionsE"]
        self._advertise.restype = _Object
        self._publish_raw = self._library[f"{scope}4Node9Publisher10PublishRawE{_STRING}SB_"]
        self._publish_raw.restype = ctypes.c_bool

    def advertise(self, topic, type_name):
        """Advertise `topic`, and return a function that publishes a message on it and says whether it could."""
        options = _Object()
        self._make_options(ctypes.byref(options))
        node = ctypes.c_void_p(self._handle[0])  # the C interface's handle begins with a pointer to the C++ node
        gz_type = _string(type_name.encode())
        publisher = self._advertise(node, _string(topic.encode()), gz_type, ctypes.byref(options))
        return lambda data: self._publish_raw(ctypes.byref(publisher), _string(data), gz_type)

    def subscribe(self, topic, type_name, receive):
        """Have `receive` called, on a thread of the library's, with each message of that type on `topic`."""
        wanted_type = type_name.encode()

        def on_message(data, size, sent_type, _):
            if sent_type == wanted_type:
                receive(ctypes.string_at(data, size))

        callback = _CALLBACK(on_message)
        self._callbacks.append(callback)
        if self._library.gzTransportSubscribe(self._handle, topic.encode(), callback, None):
            raise ValueError(f"{topic!r} is not a valid name for a topic in Gazebo")
        self._topics.add(topic)

    def unsubscribe(self, topic):
        """End all of this node's subscriptions to `topic`."""
        self._library.gzTransportUnsubscribe(self._handle, topic.encode())
        self._topics.discard(topic)

    def close(self):
        """End all subscriptions, so that the library does not call into an interpreter that is exiting."""
        for topic in list(self._topics):
            self.unsubscribe(topic)


def _string(data):
    return ctypes.byref(_String(data, len(data)))
