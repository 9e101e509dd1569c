/* The functions of FMI 2.0, for model exchange and co-simulation. */

/* The value references of the reals; the point's come first. */
enum {
  FIRST_RATE = POINT,
  FIRST_START = FIRST_RATE + STATES,
  REALS = FIRST_START + STATES
};
/* Those of the enumerations, whose values count from 1. */
enum { LOCATION_NOW, LOCATION_AT_START };

typedef enum { STARTING, AT_EVENT, FLOWING } Mode;

/* All that fmi2GetFMUstate keeps. */
typedef struct {
  Run run;
  Mode mode;
  int startLocation, warned;
  double startTime, duration;
  double given[POINT]; /* The start of the state, and the inputs as last set. */
  /* For co-simulation: the slopes that were set, and else the inputs of the step
   * before, from which those of interpolated inputs are taken. */
  int hasSlope[POINT];
  double slopes[POINT], earlier[POINT], earlierTime, width;
} Snapshot;

typedef struct {
  Snapshot now;
  fmi2Type type;
  fmi2CallbackLogger logger;
  void *environment;
  char name[];
} Unit;

static fmi2Status report(const Unit *unit, fmi2Status status,
                         const char *format, const char *text, double number) {
  if (unit->logger)
    unit->logger(unit->environment, unit->name, status,
                 status == fmi2Warning ? "logStatusWarning" : "logStatusError",
                 format, text, number);
  return status;
}

static fmi2Status refuse(fmi2Component c, const char *why) {
  return report(c, fmi2Error, "%s", why, 0);
}

static fmi2Status refuseReference(fmi2Component c, fmi2ValueReference which) {
  return report(c, fmi2Error, "%s the value reference %.0f",
                "nothing of that kind can now be done with", which);
}

static fmi2Status warnOfZeno(Unit *unit) {
  Snapshot *now = &unit->now;
  if (!now->run.wasZeno || now->warned)
    return fmi2OK;
  now->warned = 1;
  return report(unit, fmi2Warning,
                "a Zeno run in %s from time %g: the switches are spaced out",
                locationNames[now->run.location], now->run.time);
}

static void restart(Snapshot *now) {
  beginRun(&now->run, now->startLocation, now->given, now->startTime,
           now->duration);
  now->earlierTime = now->startTime;
}

static void applyInputs(Snapshot *now) {
  for (int i = STATES; i < POINT; ++i)
    now->run.point[i] = now->given[i];
}

EXPORT const char *fmi2GetTypesPlatform(void) { return "default"; }

EXPORT const char *fmi2GetVersion(void) { return "2.0"; }

EXPORT fmi2Status fmi2SetDebugLogging(fmi2Component c, int on, size_t count,
                                      const fmi2String categories[]) {
  (void)c, (void)on, (void)count, (void)categories;
  return fmi2OK;
}

EXPORT fmi2Status fmi2Reset(fmi2Component c) {
  Snapshot *now = &((Unit *)c)->now;
  memset(now, 0, sizeof *now);
  now->startLocation = START_LOCATION;
  now->duration = DURATION;
  memcpy(now->given, starts, sizeof now->given);
  restart(now);
  return fmi2OK;
}

EXPORT fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type,
                                     fmi2String guid, fmi2String resources,
                                     const fmi2CallbackFunctions *functions,
                                     int visible, int logs) {
  (void)resources, (void)visible, (void)logs;
  Unit *unit = calloc(1, sizeof(Unit) + (name ? strlen(name) : 0) + 1);
  if (!unit)
    return NULL;
  strcpy(unit->name, name ? name : "");
  unit->type = type;
  unit->logger = functions ? functions->logger : NULL;
  unit->environment = functions ? functions->componentEnvironment : NULL;
  if (!guid || strcmp(guid, GUID) != 0) {
    refuse(unit, "the model description belongs to another unit");
    free(unit);
    return NULL;
  }
  fmi2Reset(unit);
  return unit;
}

EXPORT void fmi2FreeInstance(fmi2Component c) { free(c); }

EXPORT fmi2Status fmi2SetupExperiment(fmi2Component c, int hasTolerance,
                                      double relative, double start,
                                      int hasStop, double stop) {
  Snapshot *now = &((Unit *)c)->now;
  (void)hasTolerance, (void)relative;
  now->startTime = start;
  now->duration =
      hasStop && stop > start && stop < LARGEST_VALUE ? stop - start : DURATION;
  restart(now);
  return fmi2OK;
}

EXPORT fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
  return ((Unit *)c)->now.mode == STARTING
             ? fmi2OK
             : refuse(c, "the unit has started already");
}

EXPORT fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
  ((Unit *)c)->now.mode = AT_EVENT;
  return fmi2OK;
}

EXPORT fmi2Status fmi2Terminate(fmi2Component c) {
  (void)c;
  return fmi2OK;
}

/* Values */

EXPORT fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference which[],
                              size_t count, double values[]) {
  const Snapshot *now = &((Unit *)c)->now;
  double all[REALS];
  memcpy(all, now->given, sizeof now->given);
  memcpy(all, now->run.point, STATES * sizeof(double));
  flow(now->run.location, now->run.point, all + FIRST_RATE);
  memcpy(all + FIRST_START, now->given, STATES * sizeof(double));
  for (size_t k = 0; k < count; ++k) {
    if (which[k] >= REALS)
      return refuseReference(c, which[k]);
    values[k] = all[which[k]];
  }
  return fmi2OK;
}

EXPORT fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference which[],
                              size_t count, const double values[]) {
  Snapshot *now = &((Unit *)c)->now;
  for (size_t k = 0; k < count; ++k) {
    fmi2ValueReference i = which[k];
    if (!(fabs(values[k]) <= LARGEST_VALUE))
      return refuse(c, "a value is not a finite number");
    if (i >= FIRST_START && i < REALS && now->mode == STARTING) {
      now->given[i - FIRST_START] = values[k];
    } else if (i >= STATES && i < POINT) {
      now->given[i] = values[k];
      /* An input that is held changes only at an event. */
      if (now->mode != FLOWING || isInterpolated[i])
        now->run.point[i] = values[k];
    } else {
      return refuseReference(c, i);
    }
  }
  if (now->mode == STARTING)
    restart(now);
  return fmi2OK;
}

EXPORT fmi2Status fmi2GetInteger(fmi2Component c,
                                 const fmi2ValueReference which[], size_t count,
                                 int values[]) {
  const Snapshot *now = &((Unit *)c)->now;
  for (size_t k = 0; k < count; ++k) {
    if (which[k] > LOCATION_AT_START)
      return refuseReference(c, which[k]);
    values[k] =
        1 + (which[k] == LOCATION_NOW ? now->run.location : now->startLocation);
  }
  return fmi2OK;
}

EXPORT fmi2Status fmi2SetInteger(fmi2Component c,
                                 const fmi2ValueReference which[], size_t count,
                                 const int values[]) {
  Snapshot *now = &((Unit *)c)->now;
  for (size_t k = 0; k < count; ++k) {
    if (which[k] != LOCATION_AT_START || now->mode != STARTING)
      return refuseReference(c, which[k]);
    if (values[k] < 1 || values[k] > LOCATIONS)
      return report(c, fmi2Error, "%s %.0f", "there is no location", values[k]);
    now->startLocation = values[k] - 1;
    restart(now);
  }
  return fmi2OK;
}

/* The unit has no Booleans and no strings. */
#define NO_SUCH_VALUES(function, type)                                         \
  EXPORT fmi2Status function(fmi2Component c,                                  \
                             const fmi2ValueReference which[], size_t count,   \
                             type values[]) {                                  \
    (void)values;                                                              \
    return count == 0 ? fmi2OK : refuseReference(c, which[0]);                 \
  }
NO_SUCH_VALUES(fmi2GetBoolean, int)
NO_SUCH_VALUES(fmi2SetBoolean, const int)
NO_SUCH_VALUES(fmi2GetString, fmi2String)
NO_SUCH_VALUES(fmi2SetString, const fmi2String)

EXPORT fmi2Status fmi2GetDirectionalDerivative(
    fmi2Component c, const fmi2ValueReference of[], size_t ofCount,
    const fmi2ValueReference by[], size_t byCount, const double seed[],
    double result[]) {
  (void)of, (void)ofCount, (void)by, (void)byCount, (void)seed, (void)result;
  return refuse(c, "the unit provides no directional derivatives");
}

/* Snapshots */

EXPORT fmi2Status fmi2SerializedFMUstateSize(fmi2Component c,
                                             fmi2FMUstate state, size_t *size) {
  (void)c, (void)state;
  *size = sizeof(Snapshot);
  return fmi2OK;
}

EXPORT fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state,
                                        char bytes[], size_t size) {
  if (size < sizeof(Snapshot))
    return refuse(c, "there is too little room for the state");
  memcpy(bytes, state, sizeof(Snapshot));
  return fmi2OK;
}

static fmi2Status keep(fmi2Component c, const void *from, fmi2FMUstate *state) {
  if (!*state && !(*state = malloc(sizeof(Snapshot))))
    return refuse(c, "out of memory");
  memcpy(*state, from, sizeof(Snapshot));
  return fmi2OK;
}

EXPORT fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const char bytes[],
                                          size_t size, fmi2FMUstate *state) {
  return size == sizeof(Snapshot) ? keep(c, bytes, state)
                                  : refuse(c, "that is no state of this unit");
}

EXPORT fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
  return keep(c, &((Unit *)c)->now, state);
}

EXPORT fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
  memcpy(&((Unit *)c)->now, state, sizeof(Snapshot));
  return fmi2OK;
}

EXPORT fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
  (void)c;
  if (state) {
    free(*state);
    *state = NULL;
  }
  return fmi2OK;
}

/* Model exchange */

EXPORT fmi2Status fmi2EnterEventMode(fmi2Component c) {
  Snapshot *now = &((Unit *)c)->now;
  now->mode = AT_EVENT;
  memcpy(now->run.settled, now->run.point, sizeof now->run.settled);
  applyInputs(now);
  return fmi2OK;
}

EXPORT fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
  Run *run = &((Unit *)c)->now.run;
  memset(info, 0, sizeof *info);
  info->valuesOfContinuousStatesChanged = settle(run, 1);
  info->nextEventTime = nextTimeEvent(run);
  info->nextEventTimeDefined = info->nextEventTime < DBL_MAX;
  return warnOfZeno(c);
}

EXPORT fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
  ((Unit *)c)->now.mode = FLOWING;
  return fmi2OK;
}

EXPORT fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, int isFinal,
                                              int *needsEvent, int *ends) {
  const Snapshot *now = &((Unit *)c)->now;
  (void)isFinal;
  *needsEvent = *ends = 0;
  for (int i = STATES; i < POINT; ++i)
    *needsEvent |= now->given[i] != now->run.point[i];
  return fmi2OK;
}

EXPORT fmi2Status fmi2SetTime(fmi2Component c, double time) {
  ((Unit *)c)->now.run.time = time;
  return fmi2OK;
}

static fmi2Status checkCount(fmi2Component c, size_t count, size_t expected) {
  return count == expected ? fmi2OK
                           : report(c, fmi2Error, "%s %.0f values",
                                    "the call needs", (double)expected);
}

EXPORT fmi2Status fmi2SetContinuousStates(fmi2Component c, const double x[],
                                          size_t count) {
  if (count == STATES)
    memcpy(((Unit *)c)->now.run.point, x, STATES * sizeof(double));
  return checkCount(c, count, STATES);
}

EXPORT fmi2Status fmi2GetContinuousStates(fmi2Component c, double x[],
                                          size_t count) {
  if (count == STATES)
    memcpy(x, ((Unit *)c)->now.run.point, STATES * sizeof(double));
  return checkCount(c, count, STATES);
}

EXPORT fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, double x[],
                                                    size_t count) {
  if (count == STATES)
    memcpy(x, nominals, STATES * sizeof(double));
  return checkCount(c, count, STATES);
}

EXPORT fmi2Status fmi2GetDerivatives(fmi2Component c, double rates[],
                                     size_t count) {
  const Run *run = &((Unit *)c)->now.run;
  if (count == STATES)
    flow(run->location, run->point, rates);
  return checkCount(c, count, STATES);
}

EXPORT fmi2Status fmi2GetEventIndicators(fmi2Component c, double z[],
                                         size_t count) {
  const Run *run = &((Unit *)c)->now.run;
  if (count == FACES)
    findIndicators(run, run->point, z);
  return checkCount(c, count, FACES);
}

/* Co-simulation */

EXPORT fmi2Status fmi2SetRealInputDerivatives(fmi2Component c,
                                              const fmi2ValueReference which[],
                                              size_t count, const int orders[],
                                              const double values[]) {
  Snapshot *now = &((Unit *)c)->now;
  for (size_t k = 0; k < count; ++k) {
    if (which[k] < STATES || which[k] >= POINT)
      return refuseReference(c, which[k]);
    if (orders[k] == 1) {
      now->hasSlope[which[k]] = 1;
      now->slopes[which[k]] = values[k];
    }
  }
  return fmi2OK;
}

EXPORT fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c,
                                               const fmi2ValueReference which[],
                                               size_t count, const int orders[],
                                               double values[]) {
  const Run *run = &((Unit *)c)->now.run;
  double rates[STATES];
  flow(run->location, run->point, rates);
  for (size_t k = 0; k < count; ++k) {
    if (which[k] >= STATES || orders[k] != 1)
      return refuseReference(c, which[k]);
    values[k] = rates[which[k]];
  }
  return fmi2OK;
}

EXPORT fmi2Status fmi2DoStep(fmi2Component c, double time, double length,
                             int isFinal) {
  Unit *unit = c;
  Snapshot *now = &unit->now;
  (void)isFinal;
  if (unit->type != fmi2CoSimulation || now->mode == STARTING)
    return refuse(c, "a step needs an initialised unit for co-simulation");
  if (!(length >= 0 && fabs(time) + length <= LARGEST_VALUE))
    return refuse(c, "a step must go forwards");
  applyInputs(now);
  for (int i = STATES; i < POINT; ++i) {
    if (!now->hasSlope[i] && isInterpolated[i] && time > now->earlierTime)
      now->slopes[i] =
          (now->given[i] - now->earlier[i]) / (time - now->earlierTime);
    now->run.slopes[i] = now->slopes[i];
    now->earlier[i] = now->given[i];
  }
  now->run.time = now->earlierTime = time;
  if (!runUntil(&now->run, time + length, &now->width))
    return report(unit, fmi2Error,
                  "the flow of %s grows without bound at time %g, or is too "
                  "stiff to be followed",
                  locationNames[now->run.location], now->run.time);
  for (int i = STATES; i < POINT; ++i)
    if (now->hasSlope[i])
      now->given[i] = now->run.point[i];
  return warnOfZeno(unit);
}

EXPORT fmi2Status fmi2CancelStep(fmi2Component c) {
  return refuse(c, "no step is ever pending");
}

EXPORT fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind,
                                    double *value) {
  *value = ((Unit *)c)->now.run.time;
  return kind == fmi2LastSuccessfulTime ? fmi2OK : fmi2Discard;
}

EXPORT fmi2Status fmi2GetBooleanStatus(fmi2Component c,
                                       const fmi2StatusKind kind, int *value) {
  (void)c;
  *value = 0;
  return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

#define NO_SUCH_STATUS(function, type)                                         \
  EXPORT fmi2Status function(fmi2Component c, const fmi2StatusKind kind,       \
                             type *value) {                                    \
    (void)c, (void)kind, (void)value;                                          \
    return fmi2Discard;                                                        \
  }
NO_SUCH_STATUS(fmi2GetStatus, fmi2Status)
NO_SUCH_STATUS(fmi2GetIntegerStatus, int)
NO_SUCH_STATUS(fmi2GetStringStatus, fmi2String)
