from tests.live import lan

__all__ = ["lan"]
