/* When the automaton switches: the rules of hsynth-predict.
 *
 * A trigger fires when the point moves into it, or is in it when a stay begins.
 * One that the point is leaving then, or that would lead straight back, is held
 * back: until the point has left it, it fires only if the point goes deeper.
 * Where switches accumulate, the triggers rest for a moment after each.
 */

/* The share of a value's size that counts as being on a face, and by how many
 * times that a trigger is held back. */
#define ON_FACE 1e-11
#define HOLD_BACK 16
/* A look may be off by this share of its period. */
#define LOOK_MARGIN 1e-7
/* A Zeno run switches about so often in all. It is recognised by so many stays
 * that are on average this much shorter. */
#define ZENO_SWITCHES 50000
#define ZENO_STAYS (16 + 2 * LOCATIONS)
#define ZENO_SHARE 0.25

typedef struct {
  int location;
  double time, point[POINT];
  double slopes[POINT];  /* Of the inputs, where they are known. */
  double settled[POINT]; /* The point before the inputs were last set. */
  int entering;          /* Whether the stay has only just begun. */

  /* Arrays have one entry to spare, since C allows none to be empty. */
  int heldFace[TRANSITIONS + 1]; /* Or -1. */
  double deeper[TRANSITIONS + 1], nextLook[TRANSITIONS + 1], lastLook;
  double offsets[FACES + 1]; /* Keep an indicator from starting at zero. */

  double recent[ZENO_STAYS], dwell, restUntil;
  int nextRecent, recentCount, zenoCredit, rests, wasZeno;
} Run;

static double along(const Face *face, const double *vector) {
  double sum = 0;
  for (int i = 0; i < POINT; ++i)
    sum += face->normal[i] * vector[i];
  return sum;
}

static double excess(const Face *face, const double *point) {
  return along(face, point) - face->bound;
}

static double tolerance(const Face *face, const double *point) {
  double sum = DBL_MIN;
  for (int i = 0; i < POINT; ++i)
    sum += ON_FACE * fabs(face->normal[i]) * fmax(fabs(point[i]), nominals[i]);
  return sum;
}

static int holds(int t, const double *point) {
  for (int f = transitions[t].firstFace; f < transitions[t].endFace; ++f)
    if (excess(&faces[f], point) > tolerance(&faces[f], point))
      return 0;
  return 1;
}

static void applyReset(int t, double *point) {
  double before[POINT];
  memcpy(before, point, sizeof before);
  reset(t, before, point);
}

/* The face by which the point is about to leave a trigger that it is hardly in,
 * or -1. */
static int faceOfLeaving(const Run *run, int t, const double *point) {
  double rate[POINT];
  memcpy(rate, run->slopes, sizeof rate);
  flow(transitions[t].source, point, rate);
  for (int f = transitions[t].firstFace; f < transitions[t].endFace; ++f)
    if (along(&faces[f], rate) > 0 &&
        -excess(&faces[f], point) <=
            faces[f].doubt + tolerance(&faces[f], point))
      return f;
  return -1;
}

/* Whether taking a transition leads to taking it again in the same instant. */
static int comesBack(const Run *run, int first) {
  double point[POINT];
  memcpy(point, run->point, sizeof point);
  for (int count = 0, taken = first; count < TRANSITIONS; ++count) {
    int t = 0;
    applyReset(taken, point);
    while (t < TRANSITIONS &&
           (transitions[t].source != transitions[taken].target ||
            transitions[t].period > 0 || !holds(t, point) ||
            faceOfLeaving(run, t, point) >= 0))
      ++t;
    if (t == TRANSITIONS || t == first)
      return t == first;
    taken = t;
  }
  return 0;
}

static int shallowestFace(int t, const double *point) {
  int best = transitions[t].firstFace;
  for (int f = best + 1; f < transitions[t].endFace; ++f)
    if (excess(&faces[f], point) / tolerance(&faces[f], point) >
        excess(&faces[best], point) / tolerance(&faces[best], point))
      best = f;
  return best;
}

/* Whether the step of a single input has passed through a trigger. */
static int passesThrough(const Run *run, int t) {
  double before[POINT], low = 0, high = 1;
  int stepped = -1;
  memcpy(before, run->point, sizeof before);
  for (int f = transitions[t].firstFace; f < transitions[t].endFace; ++f)
    for (int i = STATES; i < POINT; ++i)
      if (faces[f].normal[i] != 0 && run->settled[i] != run->point[i]) {
        if (stepped >= 0 && stepped != i)
          return 0;
        stepped = i;
      }
  if (stepped < 0)
    return 0;
  before[stepped] = run->settled[stepped];
  for (int f = transitions[t].firstFace; f < transitions[t].endFace; ++f) {
    double from = excess(&faces[f], before), to = excess(&faces[f], run->point);
    if (from > 0 && to > 0)
      return 0;
    if (from > 0)
      low = fmax(low, from / (from - to));
    else if (to > 0)
      high = fmin(high, from / (from - to));
  }
  return low > 0 && low <= high;
}

static double lookMargin(int t, double time) {
  return LOOK_MARGIN * transitions[t].period + 4 * DBL_EPSILON * fabs(time);
}

static double lookAfter(int t, double time) {
  double period = transitions[t].period, phase = transitions[t].phase;
  return fmax(time, phase + (floor((time - phase) / period) + 1) * period);
}

static int firesAtLook(Run *run, int t) {
  double margin = lookMargin(t, run->time);
  if (run->entering)
    run->nextLook[t] =
        lookAfter(t, fmax(run->time - margin, run->lastLook + margin));
  if (run->nextLook[t] > run->time + margin)
    return 0;
  run->nextLook[t] = lookAfter(t, run->time + 2 * margin);
  return holds(t, run->point);
}

static int fires(Run *run, int t) {
  const double *point = run->point;
  int f = run->entering ? -1 : run->heldFace[t];
  run->heldFace[t] = -1;
  if (!holds(t, point))
    return 0;
  if (f >= 0) {
    run->heldFace[t] = f;
    return excess(&faces[f], point) <=
           run->deeper[t] + tolerance(&faces[f], point);
  }
  if (!run->entering)
    return 1;
  f = faceOfLeaving(run, t, point);
  if (f < 0 && !comesBack(run, t))
    return 1;
  f = run->heldFace[t] = f < 0 ? shallowestFace(t, point) : f;
  run->deeper[t] =
      excess(&faces[f], point) - HOLD_BACK * tolerance(&faces[f], point);
  return 0;
}

/* The transition to take now, or -1. */
static int findExit(Run *run, int looks) {
  int passed = -1;
  for (int t = 0; t < TRANSITIONS; ++t) {
    if (transitions[t].source != run->location)
      continue;
    if (transitions[t].period > 0) {
      if ((looks || run->entering) && firesAtLook(run, t))
        return t;
    } else if (fires(run, t)) {
      return t;
    } else if (!run->entering && passed < 0 && passesThrough(run, t)) {
      passed = t;
    }
  }
  return passed;
}

static void take(Run *run, int t) {
  double average = (run->time - run->recent[run->nextRecent]) / ZENO_STAYS;
  run->recent[run->nextRecent] = run->time;
  run->nextRecent = (run->nextRecent + 1) % ZENO_STAYS;
  if (run->zenoCredit > 0) {
    run->zenoCredit = run->time <= run->restUntil + run->dwell / 2
                          ? ZENO_STAYS
                          : run->zenoCredit - 1;
  } else if (run->recentCount < ZENO_STAYS) {
    ++run->recentCount;
  } else if (average <= ZENO_SHARE * run->dwell) {
    run->zenoCredit = ZENO_STAYS;
    run->wasZeno = 1;
  }
  run->rests = run->zenoCredit > 0;
  run->restUntil =
      run->time + fmax(run->dwell, 256 * DBL_EPSILON * fabs(run->time));

  if (transitions[t].period > 0)
    run->lastLook = run->time;
  applyReset(t, run->point);
  run->location = transitions[t].target;
  run->entering = 1;
}

/* Takes all transitions of this instant, and returns whether there were any.
 * Periodic triggers wait unless `looks` is set. */
static int settle(Run *run, int looks) {
  int switched = 0, t;
  if (run->rests && run->time >= run->restUntil - run->dwell * LOOK_MARGIN)
    run->rests = 0;
  while (!run->rests && (t = findExit(run, looks)) >= 0) {
    take(run, t);
    switched = 1;
  }
  run->entering = run->rests;
  for (int f = 0; f < FACES; ++f) {
    double margin = tolerance(&faces[f], run->point);
    run->offsets[f] = excess(&faces[f], run->point) > margin ? 0 : 2 * margin;
  }
  memcpy(run->settled, run->point, sizeof run->settled);
  return switched;
}

/* One for each face; an event is due when any changes its sign. */
static void findIndicators(const Run *run, const double *point, double *z) {
  for (int t = 0; t < TRANSITIONS; ++t)
    for (int f = transitions[t].firstFace; f < transitions[t].endFace; ++f) {
      z[f] = 1;
      if (transitions[t].source != run->location || transitions[t].period > 0 ||
          run->rests)
        continue;
      double value = excess(&faces[f], point);
      z[f] = f == run->heldFace[t]
                 ? fmin(value - run->deeper[t], run->offsets[f] - value)
                 : value - run->offsets[f];
    }
}

/* The next look or the end of a rest; DBL_MAX if there is neither. */
static double nextTimeEvent(const Run *run) {
  double next = DBL_MAX;
  if (run->rests)
    return run->restUntil;
  for (int t = 0; t < TRANSITIONS; ++t)
    if (transitions[t].source == run->location && transitions[t].period > 0)
      next = fmin(next, run->nextLook[t]);
  return next;
}

/* `point` has the state and the inputs at the start. */
static void beginRun(Run *run, int location, const double *point, double time,
                     double duration) {
  memset(run, 0, sizeof *run);
  run->location = location;
  run->time = run->lastLook = time;
  memcpy(run->point, point, sizeof run->point);
  run->entering = 1;
  run->dwell = duration / ZENO_SWITCHES;
  settle(run, 1);
}
