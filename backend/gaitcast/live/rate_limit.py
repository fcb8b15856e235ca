"""Rate limiting, and the error for input over any limit."""

from gaitcast.errors import InputError


class OverLimitError(InputError):
    """The input is well formed, but exceeds a limit on rate, size or count."""


class TokenBucket:
    """Allows `rate_hz` calls a second, in bursts of up to one second's worth."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = self._tokens = rate_hz
        self.last_s = 0.0

    def take(self, now_s: float) -> bool:
        self._tokens = min(self._rate_hz, self._tokens + max(now_s - self.last_s, 0.0) * self._rate_hz)
        self.last_s = max(now_s, self.last_s)
        allowed = self._tokens >= 1
        self._tokens -= allowed
        return allowed
