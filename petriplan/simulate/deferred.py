"""Compile helpers only as part of the kernels that call them.

Numba optimizes each function together with all that it calls, and generates machine code for the lot. Deep in a chain
of calls, a helper would go through that dozens of times. Here it stays LLVM code until a kernel needs it.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import AnnotateTypes, InlineOverloads
from numba.core.untyped_passes import InlineClosureLikes, InlineInlinables, MakeFunctionToJitFunction, WithLifting

_NEEDLESS = WithLifting, InlineClosureLikes, MakeFunctionToJitFunction, InlineInlinables, InlineOverloads, AnnotateTypes
"""Passes for what no helper has: closures, comprehensions and `with`. LLVM does all inlining."""


class _NoEngine:
    """Stands in for the engine that would run a library's machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, name: str, environment: Any) -> None:
        """Helpers use no Python objects, and so need no environment."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class _DeferredLibrary(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> _NoEngine:
        return _NoEngine(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _get_module_for_linking(self) -> Any:
        """Return this helper alone, marked so that the kernel's library can tell it from its own functions."""
        module = self._final_module.clone()
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "weak_odr"
        return module


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def finalize(self) -> None:
        """Link all helpers that the kernel reaches, each once."""
        libraries: list[Any] = self._linking_libraries
        for library in libraries:
            if isinstance(library, _DeferredLibrary):
                libraries.extend(called for called in library._linking_libraries if called not in libraries)
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Optimize once. Numba's first round is for reference counts, which kernels do not have."""
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.weak_odr:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class KernelCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *arguments: Any) -> None:
        library = _KernelLibrary(target_context.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing_context, target_context, library, *arguments)


class DeferringCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *arguments: Any) -> None:
        library = _DeferredLibrary(target_context.codegen(), "helper")
        super().__init__(typing_context, target_context, library, *arguments)

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [entry for entry in pipeline.passes if entry[0] not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]
