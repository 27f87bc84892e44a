"""The limit on failed logins."""

import threading
import time
from dataclasses import dataclass

WINDOW_S = 15 * 60
# The first limit is the one people meet. It takes several addresses to lock someone out of their account.
PER_ACCOUNT_AND_ADDRESS = 5
PER_ACCOUNT = 25
PER_ADDRESS = 50


@dataclass(frozen=True)
class _Attempt:
    account: str
    address: str
    time: float


class Throttle:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._attempts: list[_Attempt] = []

    def attempt(self, account: str, address: str) -> float:
        """The seconds to wait, or 0 to go ahead. It counts as failed until `succeeded`, so racing gains nothing."""
        now = time.monotonic()
        with self._lock:
            self._attempts = [past for past in self._attempts if past.time > now - WINDOW_S]
            on_account = [past for past in self._attempts if past.account == account]
            counts = (
                ([past for past in on_account if past.address == address], PER_ACCOUNT_AND_ADDRESS),
                (on_account, PER_ACCOUNT),
                ([past for past in self._attempts if past.address == address], PER_ADDRESS),
            )
            waits = [attempts[-limit].time + WINDOW_S - now for attempts, limit in counts if len(attempts) >= limit]
            if not waits:
                self._attempts.append(_Attempt(account, address, now))
            return max(waits, default=0.0)

    def succeeded(self, account: str, address: str) -> None:
        with self._lock:
            self._attempts = [past for past in self._attempts if (past.account, past.address) != (account, address)]
