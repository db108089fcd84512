"""The columns of each DataFrame, in order, with their pandas types. All types allow gaps."""

_DAY = "datetime64[s]"
_WHOLE = "Int64"
_NUMBER = "Float64"
_TEXT = "string"
_FLAG = "boolean"
_HOURS = "object"  # A tuple of hours in each cell.

HISTORY_TYPES = {
    "day": _DAY,
    "from": _DAY,
    "days_used": _WHOLE,
    "regime": _TEXT,
    "legal_hour": _WHOLE,
    "announced_hour": _WHOLE,
    "decision": _TEXT,
    "optimal_hour": _WHOLE,
    "saving_ct": _NUMBER,
    "saving_low_ct": _NUMBER,
    "saving_high_ct": _NUMBER,
    "optimal_probability": _NUMBER,
    "cost": _NUMBER,
    "mean_stations": _NUMBER,
    "cheapest_hour": _WHOLE,
    "dearest_hour": _WHOLE,
    "rises_total": _WHOLE,
    "rises_outside": _WHOLE,
    "rises_within_5_minutes": _WHOLE,
    "rises_within_15_minutes": _WHOLE,
    "rises_within_60_minutes": _WHOLE,
    "mean_jump_ct": _NUMBER,
    "baseline_optimal_hour": _WHOLE,
    "baseline_saving_ct": _NUMBER,
    "baseline_source": _TEXT,
    "predicted_range_ct": _NUMBER,
    "observed_range_ct": _NUMBER,
    "rms_gap_ct": _NUMBER,
    "note": _TEXT,
    "near_best_hours": _HOURS,
    "range_ct": _NUMBER,
    "above_cheapest_ct": _NUMBER,
    "half_gone_hour": _WHOLE,
    "simulated": _FLAG,
}

HOURLY_PRICE_TYPES = {
    "day": _DAY,
    "scope": _TEXT,
    "fuel": _TEXT,
    "hour": _WHOLE,
    "price_eur": _NUMBER,
    "stations": _NUMBER,
    "status": _TEXT,
}

EVENT_TYPES = {
    "day": _DAY,
    "watch": _TEXT,
    "kind": _TEXT,
    "from_hour": _WHOLE,
    "to_hour": _WHOLE,
    "regime": _TEXT,
    "since": _DAY,
    "probability": _NUMBER,
    "loss_ct": _NUMBER,
    "title": _TEXT,
    "text": _TEXT,
    "simulated": _FLAG,
    "held": _FLAG,
}
