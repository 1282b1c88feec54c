//go:build go1.21

package child

// Ran has a byte for each block of a traced build, which the block sets.
var Ran []byte

func forgetBlocks() {
	for i := range Ran {
		Ran[i] = 0
	}
}

// stopBlock returns the first of the request's stops that has run, or NoBlock.
func (s *Server) stopBlock() int {
	for i := 0; i < len(s.stops)/8; i++ {
		if id := int(word(s.stops, i)); Ran[id] != 0 {
			return id
		}
	}
	return NoBlock
}

func (s *Server) checkStops() {
	if s.stopBlock() != NoBlock {
		s.failWith(Stopped, nil)
	}
}

// sendBlocks reports the blocks that have run since the last report, if the
// request asks for them.
func (s *Server) sendBlocks() {
	if s.options&Traced != 0 {
		parent.send(Blocks, Ran)
		forgetBlocks()
	}
}
