"""pyrail examples"""

import pyrail
from pyrail.cli.console import print_table


def examples() -> None:
    """List the bundled instances.

    Example: pyrail examples
    """
    table = pyrail.examples()
    print_table(list(table), table.to_numpy().tolist())
