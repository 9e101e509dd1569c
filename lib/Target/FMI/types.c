/* The types of the tables that describe an automaton.
 *
 * A point is the state and then the inputs. A trigger is a run of faces, each of
 * which holds where normal . point <= bound.
 */

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define POINT (STATES + INPUTS)

typedef struct {
  double normal[POINT], bound;
  double doubt; /* A depth that the data could not tell from none. */
} Face;

typedef struct {
  int source, target;
  int firstFace, endFace;
  double period, phase; /* Of the looks, or 0 if it is watched all the time. */
} Transition;
