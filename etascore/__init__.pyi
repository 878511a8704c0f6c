from .catalog.catalog import Catalog as Catalog
from .catalog.reading import read_catalog as read_catalog
from .errors import EtasError as EtasError
from .errors import InputError as InputError
from .fitting.estimate import fit as fit
from .fitting.profiles import profile as profile
from .fitting.result import Fit as Fit
from .fitting.selection import select as select
from .fitting.updating import update as update
from .model.settings import Settings as Settings
from .storage import load as load
from .storage import save as save

__version__: str
