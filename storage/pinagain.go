package storage

// PinAgain keeps the blocks of a version until release is called. That version must be pinned already, or
// be the Base of a transaction that has not ended.
func (s *Store) PinAgain(version *Version) (release func()) { return s.pinHead(version) }
