"""Sentences for a page's methods, on records and the models fitted to them."""

from refpoints.core.result import Result
from refpoints.reporting.wording import in_words


def records_used(result: Result) -> str:
    settings = result.settings
    tests = [f"{column} is {' or '.join(values)}" for column, values in settings["where"].items()]
    tests += settings["filters"]
    return f"Only records with {in_words([f'“{test}”' for test in tests])} were used." if tests else ""


def model_used(result: Result) -> str:
    """For the analyses that have a formula and a family."""
    settings = result.settings
    parts = {"zero_inflation": "extra zeros", "presence": "presence"}
    extra = "".join(f", and “{settings[key]}” for {what}" for key, what in parts.items() if settings[key])
    return f"The model was {settings['family']}, with the formula “{settings['formula']}”{extra}. {how_fitted(result)}"


def how_fitted(result: Result) -> str:
    if result.settings.get("mcmc"):
        return "It was sampled with the No-U-Turn Sampler (Hoffman & Gelman 2014)."
    return "It was fitted by maximum likelihood, with any random effects integrated out by Laplace's approximation."
