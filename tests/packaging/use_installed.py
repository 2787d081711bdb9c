"""Do the main job with an installed pyharm, in an empty folder. run.sh starts this."""

import json
import subprocess
import sys
from pathlib import Path

import pyharm

PYHARM = Path(sys.executable).with_name("pyharm")


def run(*words):
    return subprocess.run([PYHARM, *words], check=True, stdout=subprocess.PIPE, text=True).stdout


def check_the_main_job():
    run("simulate", "feeder.cfg", "--seconds", "60")
    analysis = json.loads(run("analyze", "feeder.cfg", "--json", "--report", "report.html"))
    fifth = next(result for result in analysis["results"] if result["order"] == 5)
    stretches = json.loads(Path("feeder.truth.json").read_text())["stretches"]
    truth = complex(*stretches[0]["z_utility"]["5"])
    assert abs(complex(*fifth["z_utility"]) - truth) < 0.1 * abs(truth), (fifth, truth)
    assert Path("report.html").stat().st_size > 1000


def check_the_package_is_whole():
    package = Path(pyharm.__file__).parent
    assert package.is_relative_to(sys.prefix), package
    for name in pyharm.__all__:
        getattr(pyharm, name)
    for command in ("batch", "verify", "equalize", "pulses", "scan", "memory"):
        run(command, "--help")


def check_the_meter():
    with subprocess.Popen([PYHARM, "meter"], stdout=subprocess.PIPE, text=True) as meter:
        try:
            run("hil", "check", meter.stdout.readline().strip())
        finally:
            meter.terminate()


def check_the_c_sources():
    run("export-c", "exported")
    for name in ("CMakeLists.txt", "LICENSE", "include/pyharm/pyharm.h", "firmware/Makefile"):
        assert Path("exported", name).is_file(), name
    sources = list(Path("exported/src").rglob("*.c"))
    compiler = ["cc", "-shared", "-fPIC", "-Iexported/include", "-Iexported/src"]
    subprocess.run([*compiler, *sources, "-lm", "-Wl,-z,defs", "-o", "libvendor.so"], check=True)


check_the_package_is_whole()
check_the_main_job()
check_the_meter()
check_the_c_sources()
