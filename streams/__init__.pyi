from .errors import InputError as InputError
from .errors import RiffleError as RiffleError
from .kafka.client.producer import Producer as Producer
