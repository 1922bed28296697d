"""The plain loop for one file of models. It shares no code with mcrun's driver.

Arguments: the process's file, the models' file, the number of replications, and the models.
"""

import copy
import os
import random
import sys
import types
import warnings

import numpy

TOP = os.getcwd()


def seed(name):
    with open(os.path.join(TOP, "seeds", name), "rb") as file:
        words = file.read(64)
    random.seed(words[:32])
    numpy.random.seed(numpy.frombuffer(words[32:], "=u4"))


def load(file, name):
    os.chdir(TOP)
    seed("load")
    module = sys.modules[name] = types.ModuleType(name)
    with open(file) as source:
        exec(source.read(), vars(module))
    return module, os.getcwd()


def attempt(file, name, seed_name, *arguments):
    """Returns the result, or None after an error, and whether there was a warning."""
    module, folder = file
    os.chdir(folder)
    seed(seed_name)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            return getattr(module, name)(*arguments), len(caught) > 0
        except ValueError:
            return None, False


def main(process_file, models_file, replications, *models):
    sys.path.insert(0, TOP)
    process = load(process_file, "process")
    own = process if models_file == process_file else load(models_file, "models")
    for i in range(1, int(replications) + 1):
        data, draw_has_warned = attempt(process, "generate", f"path{i}", {"replication": i})
        for model in models:
            result, has_warned = None, False
            if data is not None:
                result, has_warned = attempt(own, model, f"estimate{i}", {"replication": i}, copy.deepcopy(data))
            if result is None:
                print(f"{model},{i},,NaN,failed")
                continue
            for name, value in result.items():
                print(f"{model},{i},{name},{float(value)!r},{'warned' if has_warned or draw_has_warned else 'ok'}")


main(*sys.argv[1:])
