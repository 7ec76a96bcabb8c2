"""The child process that holds R. `session` runs it as a script, with an R package's name.

This is the only code that imports rpy2. Values cross as R vectors and never as R source, so that
no text can become code. The worker reads JSON from standard input and writes JSON to standard
output, one message a line:

1. It greets with {"r_version": ..., "package_version": ...}, where the latter is null if the
   package is not installed. If R does not start, it says {"failure": ...} and exits.
2. It reads a request, {"package": ..., "name": ..., "arguments": {...}, "seed": ...}, and replies
   with {"value": ...} or with {"error": [R's message]}. This repeats until its input is closed.
3. An argument {"$function": name} stands for a Python function that stays in the parent process.
   Whenever R calls it during a request, the worker says {"callback": name, "at": [numbers]} and
   reads back a list of the function's values.
"""

import json
import os
import sys
from typing import Any, TextIO, TypeAlias

Json: TypeAlias = Any
RObject: TypeAlias = Any  # rpy2's objects have no types

# Errors come back as values, so that R never unwinds through Python.
_R_CALL_FUNCTION = """
function(package, name, arguments, seed) tryCatch({
    if (!is.null(seed)) set.seed(seed)
    list(value = suppressWarnings(do.call(getExportedValue(package, name), arguments)))
}, error = function(condition) list(error = conditionMessage(condition)))
"""
_R_GET_VERSIONS = """
function(package) c(
    as.character(getRversion()),
    if (requireNamespace(package, quietly = TRUE))
        as.character(utils::packageVersion(package)) else ""
)
"""
# Turns a callback into an ordinary R function of one numeric vector.
_R_WRAP_CALLBACK = "function(f) { force(f); function(e) f(as.numeric(e)) }"

_STDIN, _STDOUT, _STDERR = 0, 1, 2


class _Worker:
    """R's end of the conversation that the module's docstring describes."""

    def __init__(self, requests: TextIO, replies: TextIO) -> None:
        self._requests = requests
        self._replies = replies
        self._rinterface: RObject = None  # the module rpy2.rinterface, once R has started
        self._latest_callback: RObject = None

    def serve(self, package: str) -> None:
        """Start R, greet the parent process, and answer its requests until there are no more."""
        try:
            import rpy2.rinterface

            self._rinterface = rpy2.rinterface
            self._rinterface.initr()
            r_version, package_version = self._rinterface.evalr(_R_GET_VERSIONS)(package)
            call_in_r = self._rinterface.evalr(_R_CALL_FUNCTION)
        except Exception as error:  # cffi's errors are not ImportErrors
            self._send({"failure": f"{type(error).__name__}: {error}"})
            return
        self._send({"r_version": r_version, "package_version": package_version or None})

        for line in self._requests:
            request = json.loads(line)
            arguments = self._to_r(request["arguments"])
            seed = self._to_r(request["seed"])
            reply = call_in_r(request["package"], request["name"], arguments, seed)
            self._send(self._from_r(reply))

    def _send(self, message: Json) -> None:
        print(json.dumps(message), file=self._replies, flush=True)

    def _to_r(self, value: Json) -> RObject:
        """Return a JSON value as R's NULL, function, named list, or text or numeric vector."""
        rinterface = self._rinterface
        if value is None:
            return rinterface.NULL
        if isinstance(value, dict) and "$function" in value:
            return self._make_callback(value["$function"])
        if isinstance(value, dict):
            named_list = rinterface.ListSexpVector([self._to_r(item) for item in value.values()])
            named_list.names = rinterface.StrSexpVector(list(value))
            return named_list
        items = value if isinstance(value, list) else [value]
        if items and all(isinstance(item, str) for item in items):
            return rinterface.StrSexpVector(items)
        return rinterface.FloatSexpVector([float(item) for item in items])

    def _make_callback(self, name: str) -> RObject:
        """Return an R function that asks the parent process for the values of function `name`."""

        def ask_parent(points: RObject) -> RObject:
            self._send({"callback": name, "at": list(points)})
            return self._to_r(json.loads(self._requests.readline()))

        # R holds no reference to the Python object, which would otherwise be freed while in use.
        self._latest_callback = self._rinterface.rternalize(ask_parent)
        return self._rinterface.evalr(_R_WRAP_CALLBACK)(self._latest_callback)

    def _from_r(self, value: RObject) -> Json:
        """Return an R object as a JSON value.

        A named list (such as a data frame) becomes a dictionary. Any other list or vector becomes
        a list, even if it has one element. NA, and objects such as calls and functions, become
        None.
        """
        r_types = self._rinterface.RTYPES
        base = self._rinterface.baseenv
        if value.typeof == r_types.VECSXP:
            items = [self._from_r(item) for item in value]
            names = self._from_r(base["names"](value))
            return dict(zip(names, items, strict=True)) if names else items
        if value.typeof in (r_types.REALSXP, r_types.INTSXP, r_types.LGLSXP, r_types.STRSXP):
            na_flags = base["is.na"](value)
            return [None if is_na else item for item, is_na in zip(value, na_flags, strict=True)]
        return None


def _take_over_standard_streams() -> tuple[TextIO, TextIO]:
    """Return private copies of standard input and output, for requests and replies.

    R may read or print on the standard streams, which would corrupt the conversation. From here on
    it reads nothing, and what it prints goes to standard error.
    """
    requests = os.fdopen(os.dup(_STDIN), encoding="utf-8")
    replies = os.fdopen(os.dup(_STDOUT), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR, _STDOUT)
    return requests, replies


if __name__ == "__main__":
    _Worker(*_take_over_standard_streams()).serve(package=sys.argv[1])
