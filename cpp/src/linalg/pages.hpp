// Asks for huge pages, without which scattered reads of a large array mostly wait for the TLB.
#pragma once

#include <cstddef>

namespace spherebound {

// Call it before the memory is first written. It does nothing for a small array, or off Linux.
void advise_huge_pages(void* data, std::size_t bytes);

}  // namespace spherebound
