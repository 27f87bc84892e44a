"""Keeps an upload on disk beside the store, under a token that cannot be guessed, until it is imported or stale."""

import json
import re
import secrets
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from filelock import BaseFileLock, FileLock, Timeout

from processing import limits
from processing.errors import InputError, KneelabError
from processing.phrases import some
from processing.study.archive import path_inside, unpack
from processing.study.folder import table_named

KEPT_HOURS = 24
_TOKEN = re.compile(r"[0-9a-f]{32}")
_COPY_BYTES = 2**20
_WHOLE = "The upload"


@dataclass(frozen=True)
class Upload:
    """Its files arrive end to end as one stream, in as many pieces as the browser likes."""

    folder: Path

    @property
    def token(self) -> str:
        return self.folder.name

    @property
    def files(self) -> Path:
        return self.folder / "files"

    @property
    def label(self) -> str:
        names = list(dict.fromkeys(name.split("/")[0] for name, _ in self.read("manifest")))
        return some(names, 3)

    def read(self, name: str) -> Any:
        """None if it was never written."""
        try:
            return json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))
        except FileNotFoundError:
            return None

    def write(self, name: str, data: object) -> None:
        draft = self.folder / f"{name}.new"
        draft.write_text(json.dumps(data), encoding="utf-8")
        draft.replace(self.folder / f"{name}.json")

    def hold(self, wait_s: float = 0) -> BaseFileLock | None:
        """The right to work on it, which ends with the process; None while another has it. Any thread can release."""
        lock = FileLock(self.folder / "lock", thread_local=False)
        try:
            lock.acquire(timeout=wait_s)
        except Timeout:
            return None
        return lock

    def receive(self, offset: int, piece: IO[bytes]) -> bool:
        """Takes no more than was announced, and says whether that is now all here."""
        expected, stream = sum(size for _, size in self.read("manifest")), self.folder / "stream"
        if not stream.exists() or offset != stream.stat().st_size:
            raise KneelabError("A part of the upload went astray. Upload it again.")
        with stream.open("ab") as received:
            while data := piece.read(_COPY_BYTES):
                if received.tell() + len(data) > expected:
                    raise KneelabError("The files grew while they were being uploaded. Upload them again.")
                received.write(data)
            return received.tell() == expected

    def lay_out(self) -> None:
        """Cuts the stream into its files, and unpacks a zip among them. It does nothing the second time."""
        stream = self.folder / "stream"
        if not stream.exists():
            return
        manifest = self.read("manifest")
        archive = _only_archive([name for name, _ in manifest])
        self.files.mkdir(exist_ok=True)
        with stream.open("rb") as received:
            for name, size in manifest:
                target = _place(self.folder / "archive" if name == archive else self.files, name)
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("wb") as file:
                    for start in range(0, size, _COPY_BYTES):
                        file.write(received.read(min(_COPY_BYTES, size - start)))
        stream.unlink()
        if archive:
            unpack(_place(self.folder / "archive", archive), self.files)
            shutil.rmtree(self.folder / "archive")

    def drop_files(self) -> None:
        (self.folder / "stream").unlink(missing_ok=True)
        for name in ("files", "archive"):
            shutil.rmtree(self.folder / name, ignore_errors=True)

    def discard(self) -> None:
        """Unless it is being worked on."""
        if lock := self.hold():
            lock.release()
            shutil.rmtree(self.folder, ignore_errors=True)


def begin_upload(store_path: Path, manifest: Sequence[tuple[str, int]]) -> Upload:
    """`manifest` has each file's relative path and size, so a refusal comes before any of them is sent."""
    discard_stale(store_path)
    upload = Upload(_home(store_path) / secrets.token_hex(16))
    _require_acceptable(upload, manifest, shutil.disk_usage(store_path.parent).free)
    upload.folder.parent.mkdir(mode=0o700, exist_ok=True)
    upload.folder.mkdir(mode=0o700)
    upload.write("manifest", manifest)
    (upload.folder / "stream").touch()
    return upload


def find_upload(store_path: Path, token: str) -> Upload:
    if not _TOKEN.fullmatch(token) or not (_home(store_path) / token / "manifest.json").exists():
        raise KneelabError(f"This upload is gone: it was finished, discarded, or left for {KEPT_HOURS} hours.")
    return Upload(_home(store_path) / token)


def discard_stale(store_path: Path) -> None:
    for folder in _home(store_path).glob("*"):
        with suppress(OSError):  # Another request may be removing it too.
            if _TOKEN.fullmatch(folder.name) and time.time() - folder.stat().st_mtime > KEPT_HOURS * 3600:
                Upload(folder).discard()


def _home(store_path: Path) -> Path:
    return store_path.with_name(f"{store_path.name}.uploads")


def _place(folder: Path, name: str) -> Path:
    if (path := path_inside(folder, name)) is None:
        raise InputError(name, "this name points outside the study")
    return path


def _only_archive(names: Sequence[str]) -> str | None:
    archives = [name for name in names if name.lower().endswith(".zip") and "/" not in name]
    if len(archives) > 1:
        raise InputError(_WHOLE, "it has several zips; upload one at a time")
    return archives[0] if archives else None


def _require_acceptable(upload: Upload, manifest: Sequence[tuple[str, int]], free_bytes: int) -> None:
    limits.require_count(_WHOLE, len(manifest), limits.STUDY_FILES, "files")
    total, archive = sum(size for _, size in manifest), _only_archive([name for name, _ in manifest])
    if not total or min(size for _, size in manifest) < 0:
        raise InputError(_WHOLE, "it is empty")
    if len({_place(upload.files, name) for name, _ in manifest}) < len(manifest):
        raise InputError(_WHOLE, "it has two files of the same name")
    for name, size in manifest:
        is_table = len(manifest) == 1 or table_named(Path(name).stem)
        if name != archive:
            limits.require_bytes(name, size, limits.TABLE_FILE_BYTES if is_table else limits.SIGNAL_FILE_BYTES)
    limits.require_bytes(archive or _WHOLE, total, limits.ARCHIVE_UNPACKED_BYTES)
    # The stream and its files are both there for a moment.
    if 2 * total > free_bytes:
        raise InputError(_WHOLE, f"it is {limits.size_in_words(total)}, and the server's disk has too little room")
