"""The tables beside the estimator's. Each module here has RULES: table, then key, then rule."""

import pkgutil
from importlib import import_module

from lrbench.config.rules import Rule

SECTIONS: dict[str, dict[str, Rule]] = {
    table: rules
    for module in pkgutil.iter_modules(__path__)
    for table, rules in import_module(f"{__name__}.{module.name}").RULES.items()
}
