"""From stored series to a day's window: resampling, replay, gap filling and demand."""
