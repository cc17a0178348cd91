"""Runs `acap` commands as numpy 1.x does on Windows, where the default integer has 32 bits.

    python narrow_integers.py '[["slice", ...], ...]'

It prints each line of the core that multiplies two counts in 32 bits. A small model shows that as well as a large one.
"""

import ast
import json
import sys
from importlib.machinery import SourceFileLoader

import numpy as np

# These give positions, which have 64 bits on every 64-bit system.
POSITIONS = """argmax argmin argpartition argsort argwhere bincount count_nonzero digitize flatnonzero int64 intp
lexsort nonzero ravel_multi_index searchsorted unique unravel_index""".split()  # noqa: SIM905
METHODS = ("astype", "sum", "cumsum", "prod")
COUNT = 20  # two factors that are larger, and not written as small numbers, are taken to grow with the model
products = set()


def is_wide(value):
    if isinstance(value, list | tuple):
        return any(map(is_wide, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "iu" and value.dtype.itemsize == 8 or value.dtype == np.uint32
    return value is np.int64 or value is np.intp or isinstance(value, np.dtype | str) or is_huge(value)


def is_huge(value):
    return isinstance(value, int) and abs(value) >= 2**31


def narrowed(result, *sources):
    """An integer has 64 bits only if something that it was made from had."""
    if isinstance(result, np.ndarray | np.generic) and result.dtype == np.int64 and not is_wide(sources):
        return result.astype(np.int32)
    return result


def call(function, *arguments, **options):
    result, name = function(*arguments, **options), getattr(function, "__name__", "")
    if name in POSITIONS:
        return result
    if any(each is int for each in (*arguments, *options.values())):
        return narrowed(result)
    return narrowed(result, getattr(function, "__self__", None), arguments, list(options.values()))


def summed(left, right, plus):
    return narrowed(left + right if plus else left - right, left, right)


def multiplied(left, right, place):
    result = narrowed(left * right, left, right)
    narrow = getattr(result, "dtype", None) == np.int32 and np.size(result)
    if place and narrow and min(np.abs(left).max(), np.abs(right).max()) > COUNT:
        products.add(place)
    return result


class Narrowing(ast.NodeTransformer):
    def __init__(self, path):
        self.path = path

    def visit_Call(self, node):
        self.generic_visit(node)
        if ast.unparse(node.func).startswith("np.") or getattr(node.func, "attr", "") in METHODS:
            return self.through("call", node.func, *node.args, keywords=node.keywords)
        return node

    def visit_Subscript(self, node):
        self.generic_visit(node)
        return self.through("narrowed", node) if ast.unparse(node.value) in ("np.mgrid", "np.ogrid") else node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.Add | ast.Sub):
            return self.through("summed", node.left, node.right, ast.Constant(isinstance(node.op, ast.Add)))
        if not isinstance(node.op, ast.Mult):
            return node
        fixed = any(isinstance(side, ast.Constant) and side.value in range(1000) for side in (node.left, node.right))
        place = "" if fixed else f"{self.path}:{node.lineno}"
        return self.through("multiplied", node.left, node.right, ast.Constant(place))

    def through(self, name, *arguments, keywords=()):
        function = ast.Attribute(ast.Name("__narrow__", ast.Load()), name, ast.Load())
        return ast.Call(function, list(arguments), list(keywords))


def narrow_code(source, path):
    return compile(ast.fix_missing_locations(Narrowing(path).visit(ast.parse(source))), path, "exec")


def main():
    usual = SourceFileLoader.exec_module

    def exec_module(loader, module):
        if not module.__name__.startswith("acap_core"):
            return usual(loader, module)
        module.__narrow__ = sys.modules[__name__]
        return exec(narrow_code(loader.get_data(loader.path), loader.path), vars(module))

    SourceFileLoader.exec_module = exec_module
    from acap_core.cli import main

    statuses = [main(command) for command in json.loads(sys.argv[1])]
    print(json.dumps({"statuses": statuses, "products": sorted(products)}))


if __name__ == "__main__":
    main()
