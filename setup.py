"""Build each pyharm/_core/*.pyx into an extension that links the C core."""

from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

INCLUDE = ["core_c/include", "core_c/src"]
# A fused multiply-add rounds once where the reference rounds twice.
EXACT_FLAGS = ["-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden", "-g0"]


def find(folder: str, pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path(folder).rglob(pattern))


class BuildWithCore(build_ext):
    """Compile the core once, into an archive from which each extension takes what it uses."""

    def build_extensions(self) -> None:
        objects = self.compiler.compile(
            find("core_c/src", "*.c"),
            output_dir=self.build_temp,
            include_dirs=INCLUDE,
            extra_postargs=["-std=c99", "-O3", *EXACT_FLAGS],
        )
        archive = Path(self.compiler.library_filename("pyharm", output_dir=self.build_temp))
        archive.unlink(missing_ok=True)
        self.compiler.create_static_lib(objects, "pyharm", output_dir=self.build_temp)
        for extension in self.extensions:
            extension.extra_objects.append(str(archive))
        super().build_extensions()


bindings = Extension(
    "*",
    ["pyharm/_core/*.pyx"],
    include_dirs=INCLUDE,
    depends=find("core_c", "*.[ch]"),
    extra_compile_args=["-O1", *EXACT_FLAGS],
)

setup(
    ext_modules=cythonize(
        [bindings],
        build_dir="build/cython",
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False},
        quiet=True,
    ),
    cmdclass={"build_ext": BuildWithCore},
)
