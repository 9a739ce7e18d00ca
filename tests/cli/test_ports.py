import subprocess
import sys

from mulewatch.servers.ports import free_port

ASK_FOR_ONE_PORT = """
import sys
from mulewatch.servers import ports
ports._QUIET_PORTS = range(int(sys.argv[1]), int(sys.argv[1]) + 500)
ports._handed_out.update(ports._QUIET_PORTS[1:])
print(ports.free_port())
"""


def test_a_port_that_no_server_has_bound_yet_is_not_given_to_another_process():
    port = free_port()

    other = subprocess.run([sys.executable, "-c", ASK_FOR_ONE_PORT, str(port)], capture_output=True, text=True)

    assert (other.stdout, "No free port" in other.stderr) == ("", True)
