"""The kinds of project: a volume, a map, a time-lapse project and one with a facies prior."""

from seisbayes.project.schema import Project
from seisbayes.workflow.kinds.facies.kind import Facies
from seisbayes.workflow.kinds.kind import Kind
from seisbayes.workflow.kinds.map.kind import Map
from seisbayes.workflow.kinds.timelapse.kind import TimeLapse
from seisbayes.workflow.kinds.volume.kind import Volume


def kind_of(project: Project) -> Kind:
    """Chooses the kind of a project. No other step asks which it is."""
    if project.map is not None:
        return Map()
    return TimeLapse() if project.monitors else Facies() if project.uses_facies else Volume()
