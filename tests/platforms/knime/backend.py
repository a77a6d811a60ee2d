"""Drives KNIME's own Python back end as KNIME's Java side does. Only that side is replaced, by the objects here."""

import json
from itertools import count
from types import SimpleNamespace
from unittest.mock import MagicMock

PLUGINS = ("", ".arrow", ".arrow.types", ".nodes", ".views", ".scripting")
_numbers = count()


class NodeFailed(Exception):
    """What KNIME would show on the node."""


class BadSettings(NodeFailed):
    pass


def start(checkout, extension, patch):
    """Load the extension that `config.yml` names. `patch` is a MonkeyPatch."""
    from ruamel.yaml import YAML

    [(key, config)] = YAML(typ="safe").load(extension / "config.yml").items()
    about = YAML(typ="safe").load(extension / "knime.yml")
    assert key == f"{about['group_id']}.{about['name']}"
    for path in (config["src"], *(checkout / f"org.knime.python3{name}/src/main/python" for name in PLUGINS)):
        patch.syspath_prepend(path)
    import _node_backend_launcher as launcher
    import knime._views  # noqa: F401

    java = MagicMock()
    java.jvm.org.knime.core.data.v2.ValueFactoryUtils.getTypeNameForLogicalTypeString.side_effect = str
    patch.setattr("knime._backend._gateway.client_server", java)
    patch.setattr(launcher, "_to_java_list", list)
    patch.setattr(launcher, "_create_linked_hashmap", dict)
    backend = launcher._KnimeNodeBackend()
    backend.loadExtension(key, about["extension_module"], about["version"])
    return SimpleNamespace(backend=backend, version=about["version"])


def arrow_file(path):
    """Serves as a sink, and then as the source for the next node."""
    file = MagicMock(path=path)
    file.configure_mock(
        **{
            "getIdentifier.return_value": "org.knime.python3.arrow",
            "getAbsolutePath.return_value": str(path),
            "isFooterWritten.return_value": True,
            "hasColumnNames.return_value": False,
        }
    )
    return file


def opened(file):
    from knime._arrow._backend import ArrowDataSource
    from knime._arrow._table import ArrowSourceTable

    return ArrowSourceTable(ArrowDataSource(file))


def stored(table, folder, rows_in_a_batch=None):
    """An Arrow table as the file that KNIME would hand to a node."""
    from knime._arrow._backend import ArrowDataSink
    from knime._arrow._types import wrap_primitive_arrays

    file = arrow_file(folder / f"{next(_numbers)}.arrow")
    with ArrowDataSink(file) as sink:
        for batch in table.to_batches(rows_in_a_batch) or [table]:
            sink.write(wrap_primitive_arrays(batch))
    return file


def frame(file):
    return opened(file).to_pandas()


class Node:
    def __init__(self, knime, name, folder, variables=(), **settings):
        self.version, self.folder = knime.version, folder
        self.proxy = knime.backend.createNodeFromExtension(name)
        self.settings = json.loads(self.proxy.getParameters())["model"]
        assert settings.keys() <= self.settings.keys()
        self.settings |= settings
        self.view = folder / f"{next(_numbers)}.html"
        self.java = MagicMock()
        self.java.configure_mock(
            **{
                "get_flow_variables.return_value": dict(variables),
                "get_preferred_value_types_as_json.return_value": "[]",
                "create_sink.side_effect": lambda: arrow_file(folder / f"{next(_numbers)}.arrow"),
                "create_view_sink.return_value.getIdentifier.return_value": "org.knime.python3.views",
                "create_view_sink.return_value.getOutputFilePath.return_value": str(self.view),
            }
        )
        self.proxy.initializeJavaCallback(self.java)
        self.context = MagicMock()
        self.context.is_canceled.return_value = False
        self.context.get_input_port_map.return_value = {"Input Input # 0": [0]}

    @property
    def saved(self):
        return json.dumps({"model": self.settings})

    @property
    def warning(self):
        return self.context.set_warning.call_args.args[0] if self.context.set_warning.called else ""

    @property
    def variables(self):
        return self.java.set_flow_variables.call_args.args[0]

    def dialog(self, *files):
        self.context.get_input_specs.return_value = list(map(self._spec, files))
        return json.loads(self._checked(self.proxy.getDialogRepresentation(self.saved, self.version, self.context)))

    def configure(self, *files):
        if problem := self.proxy.validateParameters(self.saved, self.version):
            raise BadSettings(problem)
        self.proxy.setParameters(self.saved, self.version)
        self._checked(self.proxy.configure(list(map(self._spec, files)), self.context))

    def execute(self, *files):
        """Configure and run the node, and give the files of its output tables."""
        self.configure(*files)
        name = "org.knime.core.node.BufferedDataTable"
        inputs = [
            SimpleNamespace(getJavaClassName=lambda: name, getDataSource=lambda file=file: file) for file in files
        ]
        return [port.getPythonArrowDataSink() for port in self._checked(self.proxy.execute(inputs, self.context))]

    def _checked(self, result):
        if self.java.set_failure.called:
            message, details, is_setting = self.java.set_failure.call_args.args
            self.java.set_failure.reset_mock()
            error = (BadSettings if is_setting else NodeFailed)(message)
            print(details)
            raise error
        return result

    def _spec(self, file):
        schema = opened(file).schema
        for column in schema:
            column.metadata = dict.fromkeys(("preferred_value_type", "displayed_column_type"), "any")
        text = json.dumps(schema.serialize())
        return SimpleNamespace(getJavaClassName=lambda: "org.knime.core.data.DataTableSpec", toJsonString=lambda: text)
