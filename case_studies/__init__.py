"""Published studies, reproduced with the public functions of gamekit."""
