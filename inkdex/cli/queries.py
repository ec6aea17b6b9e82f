"""Commands whose arguments are a query."""

from typing import Any

from typer.core import TyperCommand


class QueryCommand(TyperCommand):
    """Takes `-winter` as a term of the query. An unknown `--option` is still an error."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        has_value = {flag for each in self.params if not getattr(each, "is_flag", True) for flag in each.opts}
        flags: list[str] = []
        terms: list[str] = []
        given = iter(args)
        for argument in given:
            if argument == "--":
                terms += given
            elif argument in has_value:
                if (value := next(given, None)) is None:
                    return super().parse_args(ctx, args)  # which says what is missing
                flags += [argument, value]
            elif (
                argument.startswith("--")
                or argument == "-h"
                or (argument[:2] in has_value and not argument[1:].isalpha())
            ):
                flags.append(argument)  # as `-oall.csv` is, and `-offer` is not
            else:
                terms.append(argument)
        return super().parse_args(ctx, [*flags, "--", *terms])
