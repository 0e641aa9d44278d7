"""Made-up situations, each with its limits. The tests hold the product to them, and the fit too.

Each is a function of a random generator and a size, which scales it from 0.7 to 1.4.
"""

import inspect

from situations import aided, airspeeds, biases, faulty_aids, fixes, mishaps, motions, norths

SITUATIONS = {
    name: function
    for module in (motions, biases, mishaps, aided, faulty_aids, norths, fixes, airspeeds)
    for name, function in inspect.getmembers(module, inspect.isfunction)
    if function.__module__ == module.__name__ and not name.startswith("_")
}
