# Stands in for every ansible.windows module: it reaches no host, notes what it was asked, and answers as a new server would.
import hashlib
import json
import os
import subprocess

from ansible.plugins.action import ActionBase


class ActionModule(ActionBase):
    def run(self, tmp=None, task_vars=None):
        module, args = self._task.action.split(".")[-1], self._task.args
        become = self._connection.become
        with open(os.environ["CALLS"], "a") as calls:
            user = become and [become.name, become.get_option("become_user")]
            print(json.dumps({"module": module, "args": args, "become": user}), file=calls)
        if module == "win_tempfile":
            return {"path": "C:\\Temp\\a"}
        if module == "win_stat":
            is_archive = args["path"].endswith(".zip")
            return {"stat": {"exists": True, "checksum": hashlib.sha256(b"zip").hexdigest()} if is_archive else {"exists": False}}
        if module != "win_command":
            return {}
        words = args["argv"][1:]
        if words[0] == "key" and words[1] in ("create", "cert", "show"):
            done = subprocess.run(
                json.loads(os.environ["CONFIGSEAL"]) + words,
                env={**os.environ, "CONFIGSEAL_KEYSTORE": "host-store", "CONFIGSEAL_JSON_ERRORS": "1"},
                capture_output=True,
                text=True,
            )
            return {"rc": done.returncode, "stdout": done.stdout, "stderr": done.stderr}
        answers = {"list": [{"protected": True}], "check": []}
        return {"rc": 0, "stdout": json.dumps(answers.get(words[0], {"changed": True}))}
