"""Compile helpers only as part of the kernels that call them.

Numba optimizes each function together with all that it calls, and generates machine code for the lot. Deep in a chain
of calls, a helper would go through that dozens of times. Here it stays LLVM code until a kernel needs it.
"""

from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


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
        """Return this helper with all that it calls. Each may be dropped, or defined again by another helper."""
        deferred: list[Any] = [self]
        others: list[Any] = []
        for library in deferred:
            for called in library._linking_libraries:
                own = deferred if isinstance(called, _DeferredLibrary) else others
                if called not in own:
                    own.append(called)
        module = self._final_module.clone()
        for library in deferred[1:]:
            module.link_in(library._final_module, preserve=True)
        for library in others:
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        return module


class DeferringCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *arguments: Any) -> None:
        library = _DeferredLibrary(target_context.codegen(), "helper")
        super().__init__(typing_context, target_context, library, *arguments)
