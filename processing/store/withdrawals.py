"""Remembers who was erased without keeping their ids, so that no import brings them back."""

import hmac
import secrets
from collections.abc import Iterable

from db import erasure
from db.database import Connection, Database
from processing.errors import KneelabError


def withdrawn_among(connection: Connection, participants: Iterable[str]) -> set[str]:
    digests = erasure.withdrawals(connection)
    return {who for who in set(participants) if any(_stands_for(digest, who) for digest in digests)}


def require_not_withdrawn(connection: Connection, participants: Iterable[str]) -> None:
    """For an import that read its folder before someone in it was erased."""
    if withdrawn := withdrawn_among(connection, participants):
        raise KneelabError(f"{min(withdrawn)} was erased while this import ran. Run it again to load the others.")


def remember(connection: Connection, participant: str) -> None:
    if not withdrawn_among(connection, [participant]):
        erasure.add_withdrawal(connection, _digest(secrets.token_hex(16), participant))


def readmit(database: Database, participant: str) -> None:
    with database.writing(changes_data=False) as connection:
        theirs = [digest for digest in erasure.withdrawals(connection) if _stands_for(digest, participant)]
        if not theirs:
            raise KneelabError(f"“{participant}” was not erased from this store, so imports already take them.")
        for digest in theirs:
            erasure.delete_withdrawal(connection, digest)


def _stands_for(digest: str, participant: str) -> bool:
    return digest == _digest(digest.partition(":")[0], participant)


def _digest(salt: str, participant: str) -> str:
    return f"{salt}:{hmac.digest(salt.encode(), participant.encode(), 'sha256').hex()}"
