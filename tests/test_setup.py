"""What the build passes to the compiler, and which warnings it shows."""

import io

import pytest

import setup

UNIVERSAL = {"CC": "clang", "CFLAGS": "-O3 -arch arm64 -arch x86_64 -g"}
DEBIAN = {"CC": "x86_64-linux-gnu-gcc", "CFLAGS": "-O2 -Wall"}


@pytest.mark.parametrize(
    "platform, config, environment, is_x86",
    [
        ("linux-x86_64", DEBIAN, {}, True),
        ("linux-x86_64", DEBIAN, {"CC": "ccache clang-19"}, True),
        ("linux-x86_64", DEBIAN, {"CC": "/opt/tools-linux/bin/x86_64-conda-linux-gnu-cc"}, True),
        ("linux-x86_64", DEBIAN, {"CC": "/usr/bin/aarch64-linux-gnu-gcc"}, False),
        ("linux-x86_64", DEBIAN, {"CC": "clang --target=aarch64-linux-gnu"}, False),
        ("linux-x86_64", DEBIAN, {"CC": "clang", "CFLAGS": "-target arm64-apple-macos11"}, False),
        ("linux-aarch64", {"CC": "gcc"}, {}, False),
        ("linux-aarch64", DEBIAN, {}, False),
        ("macosx-13.0-x86_64", {"CC": "clang"}, {}, True),
        ("macosx-13.0-x86_64", {"CC": "clang"}, {"ARCHFLAGS": "-arch arm64"}, False),
        ("macosx-13.0-x86_64", {"CC": "clang"}, {"ARCHFLAGS": "-arch x86_64 -arch arm64"}, False),
        ("macosx-14.0-arm64", {"CC": "clang"}, {}, False),
        ("macosx-10.9-universal2", {}, {}, False),
        ("macosx-10.9-universal2", UNIVERSAL, {}, False),
        ("macosx-10.9-universal2", UNIVERSAL, {"ARCHFLAGS": "-arch x86_64"}, True),
    ],
)
def test_x86_flags_go_only_to_an_x86_build(platform, config, environment, is_x86):
    flags = setup.compiler_flags(platform, config, environment)
    assert flags == setup.FLAGS + (setup.X86_FLAGS if is_x86 else [])


def test_only_the_noexcept_warning_is_hidden():
    shown = io.StringIO()
    stream = setup.WithoutNoexceptWarnings(shown)
    stream.write("warning: a.py:1:0: Implicit noexcept declaration is deprecated.\n")
    stream.write("warning: a.py:2:0: Unreachable code\n")
    stream.flush()
    assert shown.getvalue() == "warning: a.py:2:0: Unreachable code\n"
