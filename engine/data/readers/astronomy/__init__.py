"""Reading astronomers' tables: FITS, VOTable, ECSV and IPAC files, and astropy's tables in memory."""

from scatterworld.engine.data.readers.astronomy.ecsv import ECSV
from scatterworld.engine.data.readers.astronomy.fits import FITS
from scatterworld.engine.data.readers.astronomy.ipac import IPAC
from scatterworld.engine.data.readers.astronomy.objects import from_astropy
from scatterworld.engine.data.readers.astronomy.votable import VOTABLE

__all__ = ["FORMATS", "from_astropy"]

FORMATS = (FITS, VOTABLE, ECSV, IPAC)
