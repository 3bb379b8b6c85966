#pragma once

#include "sqgt/assay.hpp"
#include "sqgt/code.hpp"
#include "sqgt/decode.hpp"
#include "sqgt/disjunct.hpp"
#include "sqgt/evidence.hpp"
#include "sqgt/posterior.hpp"
#include "sqgt/propagation.hpp"
#include "sqgt/separable.hpp"
#include "sqgt/syndrome.hpp"
