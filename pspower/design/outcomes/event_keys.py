"""Which keys of a time-to-event outcome go together."""

from collections.abc import Collection, Iterator

from pspower.design.outcomes import Problem

SHARES = ("event_rate_treated", "event_rate_control")
INCIDENCE = ("rate_control", "mean_follow_up")
MODEL = ("median_control", "survival_control", "survival_time", "accrual", "loss_to_follow_up")
BLINDED = ("total_events", "event_rate_overall")
COMPETING = ("event_rate_competing", "rate_competing")


def baseline_problems(keys: Collection[str], *, in_file: bool) -> Iterator[Problem]:
    # Beside stated shares, a file's follow_up only says what time they cover.
    model = _among(keys, *MODEL) if in_file else _among(keys, *MODEL, "follow_up")
    if blinded := _among(keys, *BLINDED):
        for key in (*blinded[1:], *model, *_among(keys, *SHARES, *INCIDENCE, "relative_follow_up")):
            yield key, f"{blinded[0]} takes the place of {key}. Leave one of them out."
        if "confounding_ratio" in keys:
            message = f"{blinded[0]} is of the groups as they are, and confounding_ratio needs the "
            yield "confounding_ratio", f"{message}target population's. Give event_rate_control."
    elif _among(keys, *INCIDENCE):
        yield from _incidence_problems(keys, model)
    elif model and _among(keys, *SHARES):
        message = "serves to derive the shares with an event. Give it or them, not both."
        yield model[0], f"{model[0]} {message}"
    elif model:
        yield from _model_problems(keys)
    elif "event_rate_control" not in keys and (in_file or "event_rate_treated" not in keys):
        key = "event_rate_control" if in_file else "d0"
        message = "Give the share of the controls with an event, rate_control, total_events or "
        yield key, f"{key} is missing. {message}median_control."
    if "relative_follow_up" in keys and (model or _among(keys, SHARES[0], *COMPETING)):
        yield "relative_follow_up", "relative_follow_up serves to derive d1 from d0 alone."


def competing_problems(keys: Collection[str], *, is_fine_gray: bool) -> Iterator[Problem]:
    stated, has_model = _among(keys, *COMPETING), bool(_among(keys, *MODEL))
    has_rate = has_model or "rate_control" in keys
    if stated and (others := _among(keys, "event_rate_treated", *BLINDED)):
        yield stated[0], f"{others[0]} already allows for competing events. Leave out {stated[0]}."
    elif "event_rate_competing" in keys and has_rate:
        yield COMPETING[0], "Beside a rate or a median, give rate_competing, not a share."
    elif "rate_competing" in keys and not has_rate:
        yield COMPETING[1], "Beside a share with an event, give event_rate_competing, not a rate."
    if "hazard_ratio_competing" in keys and is_fine_gray:
        message = "Fine and Gray's hazard ratio already includes any effect on the competing event."
        yield "hazard_ratio_competing", f"{message} Leave out hazard_ratio_competing."
    elif "hazard_ratio_competing" in keys and not stated:
        yield (
            "hazard_ratio_competing",
            "Say how common the competing event is: event_rate_competing or rate_competing.",
        )
    if is_fine_gray and has_model and not stated:
        message = "Fine and Gray's model needs it to find how many have the event."
        yield "rate_competing", f"rate_competing is missing. {message}"
    if is_fine_gray and "time" in keys:
        yield "time", "A pilot's times are for the cause-specific hazard ratio. Leave out time."


def _among(keys: Collection[str], *wanted: str) -> list[str]:
    return [key for key in wanted if key in keys]


def _incidence_problems(keys: Collection[str], model: list[str]) -> Iterator[Problem]:
    for key in INCIDENCE:
        if key not in keys:
            yield key, f"{key} is missing. rate_control and mean_follow_up go together."
    for key in dict.fromkeys([*model, *_among(keys, *SHARES, "follow_up")]):
        yield key, f"rate_control and mean_follow_up take the place of {key}. Leave it out."


def _model_problems(keys: Collection[str]) -> Iterator[Problem]:
    if ("median_control" in keys) == ("survival_control" in keys):
        yield "median_control", "Give one of median_control and survival_control."
    if ("survival_control" in keys) != ("survival_time" in keys):
        message = "survival_control and survival_time go together. Give both or neither."
        yield "survival_time", message
    if "follow_up" not in keys:
        message = "follow_up is missing. Give the follow-up after the last participant enters."
        yield "follow_up", message
