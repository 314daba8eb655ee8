"""The program that compiles one entry point. `building` starts it.

Numba only translates, without optimising. LLVM then optimises the whole once, for a vector level
that need not be this processor's.
"""

import gc
import json
import os
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm

from lrbench.estimation.native import target
from lrbench.estimation.native.entry import SYMBOL
from lrbench.estimation.native.levels import Level, target_machine
from lrbench.estimation.shape import Shape

# Numba's functions return a status, and take room for their result and their exception first.
_WRAPPER = """
declare i32 @"{name}"(i8**, i8**, i64)
define i32 @{symbol}(i64 %address) {{
  %result = alloca i8*
  %exception = alloca i8*
  %status = call i32 @"{name}"(i8** %result, i8** %exception, i64 %address)
  %none = icmp eq i32 %status, -2
  %outcome = select i1 %none, i32 0, i32 %status
  ret i32 %outcome
}}
"""


def main(order: str) -> None:
    """It writes an object file for each level into the current folder."""
    (_, module_name, geometry, _), fields = json.loads(order)
    levels = [Level(*each) for each in fields]
    target.VECTORS = levels[0].vectors
    if geometry:
        target.GEOMETRY, target.SHAPE = geometry[1], Shape(*geometry[2])
    print("translating", flush=True)
    translated = translate(module_name)
    for level in levels:
        print(f"optimising for {level.label}", flush=True)
        machine, module = target_machine(level), translated.clone()
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        optimise(module, machine, level.vectors)
        Path(f"{level.label}.o").write_bytes(machine.emit_object(module))
    os._exit(0)  # freeing the compiler's objects would take a second


def translate(module_name: str) -> Any:
    """The LLVM module of its function `run`, in which only SYMBOL is public."""
    gc.disable()  # the compiler makes many objects and little garbage
    import numba

    from lrbench.estimation.simd.decorators import OPTIONS, SHARED

    _type_each_call_once()
    parts = _divert_numbas_back_end()
    run = import_module(module_name).run
    compiled = numba.njit("void(int64)", **OPTIONS)(run)
    (result,) = compiled.overloads.values()
    module = llvm.parse_assembly(_WRAPPER.format(name=result.fndesc.mangled_name, symbol=SYMBOL))
    module.triple, module.data_layout = parts[-1].triple, parts[-1].data_layout
    for part in parts:
        module.link_in(llvm.parse_assembly(str(part)))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != SYMBOL:
            value.linkage = "internal"
    # As the Itanium ABI mangles them: a module's path first, and a function's name before its tags
    kept = [(_mangled(f.__module__), f"{_mangled(f.__name__)}B") for f in SHARED]
    for function in module.functions:
        if not function.is_declaration:
            name = function.name.removeprefix("_ZN")
            is_shared = any(name.startswith(home) and own in name for home, own in kept)
            function.add_function_attribute("noinline" if is_shared else "alwaysinline")
    return module


def _mangled(name: str) -> str:
    return "".join(f"{len(part)}{part}" for part in name.split("."))


def optimise(module: Any, machine: Any, vectors: bool) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = options.loop_interleaving = vectors
    options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    needs = [each.name for each in module.functions if each.is_declaration]
    if foreign := [name for name in needs if name.startswith(("NRT", "numba", "Py", "_Py"))]:
        sys.exit(f"a kernel may not allocate or call Python, and this one needs {foreign}")


def _type_each_call_once() -> None:
    """Numba tries a function's overloads anew at each call, in each round of its type inference.

    Remembering the answers saves a quarter of a translation, and gives the same machine code.
    """
    from numba.core.registry import cpu_target
    from numba.core.types import Type

    context: Any = cpu_target.typing_context
    resolve = context.resolve_function_type
    remembered = cache(lambda function, arguments: resolve(function, arguments, {}))

    def resolve_once(function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(each, Type) for each in arguments):  # such as a slice
            return resolve(function, arguments, keywords)
        return remembered(function, tuple(arguments))

    context.resolve_function_type = resolve_once


def _divert_numbas_back_end() -> list[Any]:
    """Returns the list that each function's LLVM code will be added to.

    Numba would link every helper into each of its callers, and make machine code of them all. It
    has no supported way to stop at LLVM's code, so `pyproject.toml` bounds its version.
    """
    from numba.core.codegen import JITCodeLibrary
    from numba.core.cpu import CPUContext

    parts: list[Any] = []
    JITCodeLibrary.add_ir_module = lambda library, module: parts.append(module)
    JITCodeLibrary.finalize = lambda library: None
    CPUContext.get_executable = lambda *_: [].append  # a new object of a built-in function's type
    return parts
