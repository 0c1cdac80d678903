"""A file system that refuses as Windows does, laid over the real one."""

import errno
import io
import math
import os
import shutil
from pathlib import Path


class Windows:
    """Files in `open` cannot be deleted, renamed or replaced, nor can their folders be.

    Nothing can be made in the folders in `read_only`, nor with a path over `longest_path`.
    `before` is called ahead of every change, with the name of the function that makes it.
    """

    def __init__(self, monkeypatch):
        self.open, self.read_only, self.before = [], [], lambda name: None
        self.longest_path = math.inf
        monkeypatch.setattr("gtfs_mosp.common.disk.PAUSES_S", ())
        for name in ["replace", "rename", "unlink", "rmdir", "mkdir"]:
            monkeypatch.setattr(os, name, self._guarded(name, getattr(os, name)))
        monkeypatch.setattr(shutil, "rmtree", self._guarded("rmtree", shutil.rmtree))
        monkeypatch.setattr(os, "open", self._opening(os.open, lambda flags: flags & os.O_CREAT))
        monkeypatch.setattr(io, "open", self._opening(io.open, lambda mode: set(mode) & {*"wxa"}))
        monkeypatch.setattr("builtins.open", io.open)

    def _guarded(self, name, function):
        def change(*arguments, **options):
            self.before(name)
            paths = [Path(path) for path in arguments if isinstance(path, str | Path)]
            held = [] if name == "mkdir" else self.open
            if any(file.is_relative_to(path) for file in held for path in paths):
                raise PermissionError(errno.EACCES, "The file is in use", paths[0], 32, *paths[1:])
            self._check_writable(paths[-1])
            return function(*arguments, **options)

        return change

    def _opening(self, function, creates):
        def open_(path, mode="r", *arguments, **options):
            if not isinstance(path, int) and creates(mode):
                self._check_writable(Path(path))
            return function(path, mode, *arguments, **options)

        return open_

    def _check_writable(self, path):
        if len(str(path)) > self.longest_path:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", path)
        if any(folder in path.parents for folder in self.read_only):
            raise PermissionError(errno.EACCES, "Access is denied", path)
