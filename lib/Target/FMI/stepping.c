/* The solver for co-simulation: Dormand and Prince's pair of orders 5 and 4
 * under error control, with events found by bisection.
 */

/* The error of a step, as a share of each state's size. */
#define STEP_TOLERANCE 1e-10
/* Into how many parts a step is cut to find a trigger entered and left in it. */
#define STEP_PARTS 8
/* A flow that needs more steps between two communication points is too stiff. */
#define MOST_STEPS 20000000L
#define LARGEST_VALUE 1e100

typedef struct {
  double point[POINT], firstRate[STATES], lastRate[STATES];
  double error; /* As a multiple of what is allowed. */
} Trial;

static void tryStep(const Run *run, double width, Trial *trial) {
  static const double nodes[7] = {0, 0.2, 0.3, 0.8, 8. / 9, 1, 1};
  static const double weights[7][6] = {
      {0},
      {0.2},
      {3. / 40, 9. / 40},
      {44. / 45, -56. / 15, 32. / 9},
      {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
      {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
      {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
  static const double errors[7] = {71. / 57600,      0,         -71. / 16695,
                                   71. / 1920,       -17253. / 339200,
                                   22. / 525,        -1. / 40};
  double rates[7][STATES];
  for (int s = 0; s < 7; ++s) {
    for (int i = 0; i < POINT; ++i) {
      double mean = i < STATES ? 0 : nodes[s] * run->slopes[i];
      for (int r = 0; r < s && i < STATES; ++r)
        mean += weights[s][r] * rates[r][i];
      trial->point[i] = run->point[i] + width * mean;
    }
    flow(run->location, trial->point, rates[s]);
  }
  memcpy(trial->firstRate, rates[0], sizeof trial->firstRate);
  memcpy(trial->lastRate, rates[6], sizeof trial->lastRate);
  trial->error = 0;
  for (int i = 0; i < STATES; ++i) {
    double sum = 0;
    for (int s = 0; s < 7; ++s)
      sum += errors[s] * rates[s][i];
    sum = fabs(width * sum) /
          (STEP_TOLERANCE * fmax(fabs(run->point[i]), nominals[i]));
    trial->error = sum == sum ? fmax(trial->error, sum) : DBL_MAX;
  }
}

static int crosses(const Run *run, const double *before, const double *point) {
  double z[FACES + 1];
  findIndicators(run, point, z);
  for (int f = 0; f < FACES; ++f)
    if ((z[f] > 0) != (before[f] > 0))
      return 1;
  return 0;
}

/* The share of the step at which its cubic first shows an event; else 1. */
static double shareOfEvent(const Run *run, const double *before, double width,
                           const Trial *trial) {
  for (int part = 1; part < STEP_PARTS && FACES > 0; ++part) {
    double s = (double)part / STEP_PARTS, point[POINT];
    for (int i = 0; i < POINT; ++i) {
      double rise = trial->point[i] - run->point[i];
      point[i] = run->point[i] + s * rise;
      if (i < STATES)
        point[i] += s * (1 - s) *
                    ((1 - s) * (width * trial->firstRate[i] - rise) -
                     s * (width * trial->lastRate[i] - rise));
    }
    if (crosses(run, before, point))
      return s;
  }
  return 1;
}

/* Moves to `until`, or to just after an event before it. */
static void moveOn(Run *run, double until, Trial *trial) {
  double before[FACES + 1], low = run->time, width = until - run->time;
  findIndicators(run, run->point, before);
  double share = shareOfEvent(run, before, width, trial);
  if (share < 1 && low + share * width > low) {
    until = low + share * width;
    tryStep(run, until - run->time, trial);
  }
  for (int found = crosses(run, before, trial->point); found;) {
    Trial shorter;
    double middle = low + (until - low) / 2;
    if (middle <= low || middle >= until || until - low < width * DBL_EPSILON)
      break;
    tryStep(run, middle - run->time, &shorter);
    if (crosses(run, before, shorter.point)) {
      until = middle;
      *trial = shorter;
    } else {
      low = middle;
    }
  }
  run->time = until;
  memcpy(run->point, trial->point, sizeof run->point);
  memcpy(run->settled, trial->point, sizeof run->settled);
}

/* Returns 0 if the flow cannot be followed. `width` carries the length of a step
 * from one call to the next, and is 0 at first. */
static int runUntil(Run *run, double end, double *width) {
  double margin = 4 * DBL_EPSILON * fabs(end);
  settle(run, 1);
  for (long steps = 0; run->time < end; ++steps) {
    Trial trial;
    double until = fmin(end, nextTimeEvent(run));
    if (until > end - margin)
      until = end;
    int isWhole = *width == 0 || run->time + *width >= until;
    if (!isWhole)
      until = run->time + *width;
    double tried = until - run->time;
    if (tried <= 0 || steps == MOST_STEPS)
      return 0;
    tryStep(run, tried, &trial);
    double growth = fmin(5, fmax(0.1, 0.9 * pow(trial.error + 1e-9, -0.2)));
    if (trial.error > 1) {
      *width = tried * growth;
      continue;
    }
    *width = isWhole ? fmax(*width, tried * growth) : tried * growth;
    moveOn(run, until, &trial);
    for (int i = 0; i < STATES; ++i)
      if (!(fabs(run->point[i]) <= LARGEST_VALUE))
        return 0;
    /* A look at the end sees the inputs that are set next. */
    settle(run, run->time < end || INPUTS == 0);
  }
  return 1;
}
