uint32 status
