"""A Griffe extension, so that the API page shows the defaults that `help()` does."""

import griffe


class PlainDefaults(griffe.Extension):
    """Show a constant's value in place of its name, and no default for `**keywords`."""

    def on_function_instance(self, *, func, **_):
        for parameter in func.parameters:
            if parameter.kind is griffe.ParameterKind.var_keyword:
                parameter.default = None
            elif isinstance(parameter.default, griffe.ExprName):
                parameter.default = repr(griffe.dynamic_import(parameter.default.canonical_path))
