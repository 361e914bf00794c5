def clock(seconds: int) -> tuple[int, int]:
    """The day and the hour, also before the epoch."""
    day = seconds // 86400
    return day, seconds % 86400 // 3600
