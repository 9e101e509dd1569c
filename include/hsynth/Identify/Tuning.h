// The constants that steer the searches, each with what it trades.
//
// Errors are shares of a variable's range. A score is the logarithm of the
// error plus prices, so a price of 0.01 has to buy one percent of the error.
// After a change, `utils/benchmark/quality` shows what it has done.

#ifndef HSYNTH_IDENTIFY_TUNING_H
#define HSYNTH_IDENTIFY_TUNING_H

#include "hsynth/Solver/LevenbergMarquardt.h"
#include "hsynth/Support/Numbers.h"

#include <array>
#include <cstddef>
#include <limits>
#include <utility>

namespace hsynth::identify::tuning {

//===--- The choice of size, for every class of flow ----------------------===//

/// The error that a location has to remove, and the share of that for a
/// transition. Higher gives smaller, rougher models.
inline constexpr double LocationPrice = 0.01, TransitionShare = 0.25;
/// The log-likelihood, doubled, that a further parameter has to gain. Lower
/// follows sparse data sample by sample; higher misses brief stays.
inline constexpr double ParameterPrice = 5;
/// Where only noise is left, a larger size has to divide the error by this.
/// Switching at most samples of white noise gains a factor of about 3.
inline constexpr double GainOverNoise = 5;
/// The error of the roughest drawing that still shows the data's swings. A fit
/// with no value to spare is trusted no further.
inline constexpr double RoughError = 0.25;
/// Noise reaches about so many deviations. A variable whose noise or jumps
/// exceed MaskingError counts less, or it would mask the others.
inline constexpr double NoiseReach = 4, MaskingError = 0.04;
/// Squared errors are mostly noise up to NoisySquares times their roughness and
/// NoisyVariance times the noise's, and wholly up to WhiteSquares times the
/// roughness. Higher stops the search earlier.
inline constexpr double NoisySquares = 2, NoisyVariance = 4,
                        WhiteSquares = 1.05;
/// Noise behind a filter has squares within these multiples of its roughness,
/// but keeps only KeptSmoothness of the excess after NoiseMemory samples. Its
/// mean magnitude is 0.80 deviations, and that of errors in a few places less.
/// Looser values take a model's errors for it.
inline constexpr double LeastSmooth = 1.5, MostSmooth = 8,
                        KeptSmoothness = 0.08, NormalMagnitude = 0.785;
inline constexpr size_t NoiseMemory = 8;
/// With fewer samples for each stay, switching alone makes errors forget.
inline constexpr double ForgettingStay = 25;
/// A drift counts from this many deviations beyond the expected largest, and a
/// single error from OutlierSlack times as far. Lower chases chance.
inline constexpr double DriftMargin = 0.7, OutlierSlack = 1.3;
/// Errors up to this multiple of a sensor's rounding are put down to it.
inline constexpr double RoundingSlack = 1.5;
/// The sizes in a row that may fail to pay, and the most that are tried without
/// a reason. More find late gains, and take longer.
inline constexpr size_t Patience = 2, UsualLocations = 16;
/// Errors are exact up to so many resolutions, and their deviation up to
/// ExactDeviation. Lower chases the rounding of printed data.
inline constexpr double ExactResolutions = 10, ExactDeviation = 3;
/// The standard errors by which white noise may seem smooth. Lower chases
/// chance.
inline constexpr double WhiteMargin = 3;
/// A fit is crowded if it has parameters for this share of the values, or stays
/// for that of the samples. Lower distrusts more fits.
inline constexpr double CrowdedShare = 0.5;

//===--- Long data --------------------------------------------------------===//

/// The size of an excerpt. A larger one sees rare locations sooner, and the
/// search takes time in proportion.
inline constexpr size_t ExcerptValues = 16000, FewestExcerptSamples = 1500,
                        MostExcerptSamples = 8000;
/// The shares of an excerpt for one window, and for the worst windows that join
/// it in each further round. Shorter windows spread wider, and cut more stays.
inline constexpr double WindowShare = 0.125, AddedShare = 0.25;
inline constexpr int ExcerptRounds = 3;
/// By this factor the error on all samples may exceed that on the excerpt.
/// Lower repeats the search more often.
inline constexpr double CarriedSlack = 1.5;
/// Data this many times its excerpt owes its largest error to luck, and affine
/// flows are not searched on all of it. Lower is quicker, and sees less.
inline constexpr size_t LongDataFactor = 8;
/// Stays that have not been fitted may be this many times as far off as the
/// excerpt's, but for a share of the samples. Higher wastes fits on structures
/// that lack something, and lower repeats the search.
inline constexpr double UnfittedSlack = 4, MostStrayShare = 0.02;
/// From so many values on, a fit takes fewer steps and keeps less in memory:
/// the expansions of so many stays at a time.
inline constexpr size_t LongDataValues = 200'000, StaysPerBatch = 2048;
/// Fewer samples do not pay for a thread; or for one that takes derivatives.
inline constexpr size_t SamplesPerTask = 8192, FollowedPerTask = 2048;

//===--- The data set -----------------------------------------------------===//

/// A slope is steep if this share of the steps without a jump is flatter.
/// Higher overlooks more jumps at the ends of traces.
inline constexpr double SteepShare = 0.9;
/// A line across empty cells that is this much steeper than its neighbours is
/// taken for a jump. Higher smears jumps, and lower invents them.
inline constexpr double SteeperThanAround = 4;
/// Beyond so many ranges from zero, monomials are taken about a column's
/// centre. Higher keeps more flows sparse, and loses digits in the fit.
inline constexpr double FarFromZero = 10;

//===--- Labelling --------------------------------------------------------===//

/// A running mean spans the samples within which MovingShare of the probes stay
/// below ClearMove deviations of the noise. Longer sees through more noise, and
/// misses brief stays; so it has a limit, and a trace holds several.
inline constexpr double MovingShare = 0.6, ClearMove = 12;
inline constexpr size_t MemoryProbes = 2000, LongestMemory = 256,
                        MemoriesPerTrace = 4;
/// Steps longer than TrustedStep count less. Up to CorrectedStep the trapezoid
/// rule is corrected, unless they are within EvenStep of the typical one.
/// Higher believes more of a gap in the record.
inline constexpr double TrustedStep = 2, CorrectedStep = 3, EvenStep = 1e-4;
/// An innovation's variance beside the noise: shares of the typical misfit's,
/// of a step's, and of a turn's at a switch, and a floor. Lower tells more
/// alike flows apart, and takes the trapezoid rule's errors for locations.
inline constexpr double MisfitVariance = 0.04, TrapezoidVariance = 1e-7,
                        CornerVariance = 1e-3, LeastVariance = 1e-16;
/// Labels that leave this share of a step's variance are worth a fit. Higher
/// fits more sizes in vain.
inline constexpr double UnexplainedVariance = 1e-2;
/// The share of the residual that a regression's term has to remove, and of all
/// changes if couplings are in doubt. Higher starts the fit with plainer flows.
inline constexpr double LeastTermGain = 0.02, WeakCoupling = 1e-3;
/// Labels and flows alternate so often, or until they gain less than a share.
/// More settles better, slowly.
inline constexpr int RoundsAfterAdding = 5, RoundsAfterRemoving = 4,
                     RoundsAfterRescaling = 3, Rescalings = 2,
                     RepricingRounds = 2;
inline constexpr double SettlingGain = 0.005;
/// The penalties that all switches of a transition share, and the cost of a
/// jump that none may take. Higher gives fewer transitions.
inline constexpr double TransitionToll = 2, StrayJumpCost = 1e6;
/// The transitions whose removal is tried. More miss less, slowly.
inline constexpr size_t RarestTried = 6;
/// The flows that compete for a new location, the memories that their windows
/// reach to either side, and how many are left after each round. More find rare
/// locations, slowly.
inline constexpr size_t Challengers = 24;
inline constexpr std::array<size_t, 6> SeedReaches{0, 1, 2, 4, 1, 12};
inline constexpr std::array<size_t, 4> Survivors{16, 8, 4, 2};
/// Challengers whose savings are this near count as one; higher drops rivals.
inline constexpr double SameSaving = 1e-3;
/// A challenger enters a stay for this share of the step's cost less. Higher
/// lets it take over scraps.
inline constexpr double BreakDiscount = 0.5;
/// A location has to save this share of the cost, or so many penalties. An old
/// one goes if that loses less than RedundantSaving of it, up to Draws times.
/// Lower values grow further.
inline constexpr double LeastSaving = 0.01, SurePenalties = 10,
                        RedundantSaving = 0.2;
inline constexpr int Draws = 4;

//===--- Fitting trajectories ---------------------------------------------===//

/// A coefficient or a stay has to gain this plus the logarithm of the samples.
/// Lower fits noise.
inline constexpr double BasePenalty = 6;
/// However errors drift, removing those of so many stays, or of one in so many
/// parts of the data, is significant. More stays or fewer parts give plainer
/// approximations.
inline constexpr double TellingStays = 2, TellingParts = 12;
/// Errors at the resolution count as so many penalties in all, and no variance
/// as less than a share of the largest. Otherwise rounding would buy terms.
inline constexpr double ResolvedSamples = 100, LeastVarianceShare = 1e-6;
/// An error in a derivative counts as what it adds up to over so many steps.
/// More holds hidden states nearer to their guesses.
inline constexpr double DerivativeSteps = 10;
/// A change may raise a variable's largest error by this factor, plus a share
/// of the worst variable's. Higher gives up epsilon for plainness.
inline constexpr double CloseFactor = 1.2, CloseShare = 0.1;
/// Drift is the mean of errors that fade by this factor per sample, or of one
/// of so many phases of a stay. Longer means see fainter drift, but no brief
/// one.
inline constexpr double DriftMemory = 0.9;
inline constexpr size_t DriftPhases = 12;
/// A stay starts at the data anew after so many time constants and samples.
/// Fewer tame unstable flows, and leave more defects to close.
inline constexpr double AnchoredTimeConstants = 3;
inline constexpr size_t FewestAnchoredSamples = 8;
/// A flow that gets so many ranges away within such a part starts out constant.
/// Lower gives up more of the regression.
inline constexpr double RunawayRanges = 3;
/// The first fit takes errors of this size for noise. Lower lets one clean
/// variable rule it.
inline constexpr double LooseError = 1e-3;
/// The stiffnesses by which defects are closed. More are safer, and slower.
inline constexpr std::array Stiffnesses{
    1e2, 1e5, std::numeric_limits<double>::infinity()};
/// The most steps of each kind of fit, and the gains that end a rough one and a
/// closed one. More steps and smaller gains fit closer, slowly.
inline constexpr int LooseSteps = 8, StiffeningSteps = 5, ClosingSteps = 12,
                     RepairSteps = 5, DivisionSteps = 4;
inline constexpr double RoughGain = 1e-2, ClosingGain = 1e-3;
/// A defect or a stay below these is none. Higher hides real ones.
inline constexpr double ClosedDefect = 1e-11, InstantStay = 1e-5;
/// The norms that lower the largest error, and the effort for each. More lower
/// epsilon a little, slowly.
struct Polish {
  int FirstPower = 0, LastPower = 0, Factor = 0, Steps = 0;
  double Tolerance = 0, Caution = 0;
};
inline constexpr Polish QuickPolish{8, 32, 4, 8, 1e-2},
    FullPolish{4, 128, 2, 12, 2e-3}, LongPolish{8, 64, 2, 2, 1e-2, 0.01};
/// In those norms a value below this cost is ignored, but so many of each stay
/// share a little curvature. Less is quicker, and has more steps rejected.
inline constexpr double LeastValueCost = 1e-5, SpreadCaution = 0.1;
inline constexpr size_t SpreadSamples = 16;
/// The share of the damping that maps and initial states get, and its factor
/// for a switch that moves by its whole room. Higher is safer, and slower.
inline constexpr double MapDamping = 0.01, MoveInertia = 100;
/// What holds a switch, a jump, an initial state and a reset's entry where no
/// sample does. Higher slows their convergence.
inline constexpr double LeastMoveDamping = 1e-6, JumpInertia = 1e-3,
                        InitialInertia = 1e-9, ResetRidge = 1e-2;
/// With less damping, a step of least squares that fails narrowly is the last.
/// Higher stops sooner.
inline constexpr double LightSquaresDamping = 1e-3;
/// The Newton steps that put a moved switch back where its surface wants it.
/// Fewer let a stiff surface reject good steps.
inline constexpr int SurfaceCorrections = 2;
/// A flow that settles this many times within a typical step is as good as
/// instant. Higher only makes models stiffer.
inline constexpr double FastestRate = 200;
/// The error of integration as a share of the noise, and its bounds. Lower
/// follows polynomial flows closer, slowly.
inline constexpr double IntegrationShare = 1e-5, FinestIntegration = 1e-10,
                        CoarsestIntegration = 1e-6;
/// Matrices that gain less than ClearBendGain on constant flows are fitted a
/// second way, which has to gain LeastBendGain. Higher gives fewer entries.
inline constexpr double ClearBendGain = 0.1, LeastBendGain = 0.03;

//===--- Stays, entries, resets and divisions -----------------------------===//

/// The rounds of repair. More mend more stays in a row, slowly.
inline constexpr int RepairRounds = 6;
/// The penalties of a new transition, and those that a known one's switches
/// share. Higher gives fewer transitions.
inline constexpr double NewTransitionToll = 2, RareTransitionToll = 1.5;
/// Changes are tried on a stay with so many times the usual errors, or whose
/// drift or best insertion has these shares of a penalty; and on one within so
/// many penalties of another location. Trying more mends more, slowly.
inline constexpr double BadFit = 2, DriftPenalty = 0.25, InsertionPenalty = 0.5,
                        ResemblingPenalties = 200;
/// The steps by which its switches are shifted, and the length of a stay that
/// is tried within one. Other values reach other minima.
inline constexpr std::array RepairShifts{0.7, 2.0};
inline constexpr double HiddenStay = 0.1;
/// A stay that is added at the start of a trace must last this share of a step.
/// Less lets unfinished fits add stays, and more hides real ones.
inline constexpr double VainStay = 1e-3;
/// Costs that differ by less than a share plus SameCost, up to MostSameCost,
/// are of one execution. Lower repeats the fit for nothing.
inline constexpr double SameCostShare = 0.02, SameCost = 0.1, MostSameCost = 2;
/// A reset with so few uses may be a plain switch. More tries more, slowly.
inline constexpr size_t RareUses = 2;
/// The factor between the lengths at which insertions are sought, and the
/// shortest stay in which grazings are. Lower misses less, slowly.
inline constexpr size_t ReachFactor = 4, FewestGrazingSamples = 5;
/// Two flows graze where their difference falls to these shares of the largest
/// and of its square; a switch has a mirror image if its first two derivatives
/// have this squared cosine. Looser values try more, slowly.
inline constexpr double GrazingShare = 0.05, GrazingSquare = 0.02,
                        MirrorAlignment = 0.8;
/// With more variables, or more monomials in all rows of a flow, trying every
/// entry takes too long; the regression's choice then only shrinks.
inline constexpr size_t MostVariablesToCouple = 10, MostTermsToTry = 60;
/// A choice of entries that the fit refutes is tried again so often, with the
/// penalty divided by a step if epsilon grew. More gives plainer flows, slowly.
inline constexpr int EntryRetries = 4;
inline constexpr double EntryPenaltyStep = 8;
/// A reset starts as a constant unless the states before it spread this far;
/// ResetPrior is the same for a full map. Lower extrapolates from noise.
inline constexpr double ResetSpread = 0.02, ResetPrior = 1e-3;
/// Jumps that one map misses by this share of their squares are split, so many
/// times over, if each map gains a factor. Higher shares and factors merge
/// more.
inline constexpr double ResetMisfit = 1e-3, ResetSplitGain = 2;
inline constexpr int ResetSplits = 3;
/// The locations whose division is tried, and where in their stays. More miss
/// less, slowly.
inline constexpr size_t DivisionsTried = 3;
inline constexpr std::array DivisionShares{0.3, 0.7};
/// The penalties of a stay among those trials. Lower prefers more switches.
inline constexpr double DividedStayPenalty = 0.25;
/// Locations are twins within this share of the squared distance to the most
/// different one. Higher tries more merges.
inline constexpr double TwinDistance = 0.01;

//===--- The choice of size for affine flows and resets -------------------===//

/// A step of the fit costs the fifth power of the variables at worst.
inline constexpr size_t MostAffineVariables = 32;
/// The time constants in one stay that a certificate can follow.
inline constexpr double MostTimeConstants = 1e7;
/// Roundings may double the error, and add this much, before a fit counts as
/// unstable.
inline constexpr double UnstableError = 1e-4;
/// An approximation ignores details below this error, or below TargetDetail of
/// a target. Lower finds more locations, slowly.
inline constexpr double Detail = 3e-3, TargetDetail = 0.125;
/// Locations are divided while the error is below so many Details, and the
/// search ends below SettledDetails.
inline constexpr double CloseDetails = 5, SettledDetails = 1.0 / 3;
/// A missing location saves more than this share of the labelling's cost.
/// Higher fits more sizes on the way.
inline constexpr double TellingSaving = 0.15;
/// Labels with so many times the stays of straight lines are following noise.
inline constexpr double MostStaysPerLine = 3;
/// What an e-fold of the stays costs: in locations if the size is free, and as
/// a score if it is given. Higher switches less often.
inline constexpr double AffineStayCost = 0.3, AffineStayScore = 0.05;
/// Below Detail, an e-fold of the error is worth so many locations.
inline constexpr double DetailWorth = 1.5;
/// A target missed by less than this factor is worth a thorough fit.
inline constexpr double NearMiss = 1.5;
/// For a target, a variable with room to spare may get this much worse.
inline constexpr double MostSacrifice = 3;
/// Noise is taken for bounded if its mean magnitude is above this many
/// deviations: 0.87 if it is uniform, and 0.80 if normal. An error BoundSlack
/// times the bound then asks for more stays, which have to gain BoundGain.
inline constexpr double BoundedMagnitude = 0.82, BoundSlack = 1.08,
                        BoundGain = 0.05;
/// How many times their size errors then count. Higher tries more stays.
inline constexpr std::array Keennesses{2.0, 4.0};
/// A location that is missing, or matrices for a given schedule, divide the
/// error by about this. Lower searches on for longer.
inline constexpr double TellingGain = 2;
/// For a given size, errors below this share of Detail earn nothing; and an
/// approximation may exceed the error of constant flows by PromiseSlack. Both
/// only keep rounding from deciding.
inline constexpr double FinestDetail = 0.1, PromiseSlack = 1e-6;

//===--- Constant flows: subsamples ---------------------------------------===//

/// The search takes time in the square of the variables that it follows, and of
/// all slopes. More suit wide data better, slowly.
inline constexpr size_t MostFollowedVariables = 16, MostSlopes = 256,
                        MostConstantLocations = 48;
/// The samples by which those variables are picked; more see briefer events.
inline constexpr size_t SamplesToPickBy = 2000;
/// Thinning loses what is below this error and the noise, and keeps so many
/// samples of a straight stretch. More place the corners better, slowly.
inline constexpr double ThinningError = 2e-3;
inline constexpr size_t SamplesPerChord = 10;
/// Decoding all samples again has to save a transition or this share of the
/// stays to be fitted.
inline constexpr double LeastStaySaving = 1e-3;
/// A target that was reached only on a subsample is multiplied by this.
inline constexpr double TargetTightening = 0.85;

//===--- Constant flows: starts and growth --------------------------------===//

/// The factor between the merging costs of segmentations. One is kept at this
/// share of the last one's pieces, or sooner where merging has paused. Closer
/// to 1 gives more to choose from.
inline constexpr double MergeCostStep = 3, PieceShare = 0.8,
                        SettledPieceShare = 0.95;
/// Starts have from this many pieces per chord of the present error up to the
/// chords of a StartDetail-th of it, or of StartError. A wider span is safer,
/// but spreads the starts thin.
inline constexpr double FewestPiecesPerChord = 0.4, StartDetail = 3,
                        StartError = 0.05;
/// The segmentations that start each size, with a seed for every so many values
/// by which the data is short. More miss fewer minima, slowly.
inline constexpr size_t StartSegmentations = 4, ValuesPerSeed = 6000,
                        MostSeeds = 3;
/// The effort of k-means, whose groups are only a start.
inline constexpr int GroupingTries = 5, GroupingRounds = 12;
inline constexpr double GroupingTolerance = 0.005;
/// For the size that is chosen: the further starts that are improved, and the
/// exchanges of a location. More lower epsilon a little, slowly.
inline constexpr int ExtraFinalists = 2, Exchanges = 2;
/// The locations whose removal is tried, and those of them that are followed
/// up.
inline constexpr size_t RemovalsTried = 4, RemovalsFollowed = 3;
/// Improvement ends after so many rounds, or on a smaller gain of score.
inline constexpr int ImprovementRounds = 4;
inline constexpr double LeastScoreGain = 0.01;
/// Sizes grow by this share, and go on so far past the choice. Smaller steps
/// and a longer look miss less, slowly.
inline constexpr double SizeStep = 0.2;
inline constexpr size_t LookAhead = 4;
/// A far larger size is tried where one group less would multiply the cost of
/// k-means by LeapCostRatio, on pieces for a LeapDetail-th of the error. It is
/// followed up if it comes within LeapNoise times the noise.
inline constexpr double LeapCostRatio = 2, LeapDetail = 4, LeapNoise = 3;

//===--- Constant flows: decoding -----------------------------------------===//

/// Prices of a switch, in the residuals of a mean stay. Cheap switches follow
/// detail, and dear ones resist noise; the search tries all.
inline constexpr double CheapSwitch = 0.15, FairSwitch = 0.5, DearSwitch = 1.5;
/// Those that may carry slopes over to all samples. Cheap ones follow the noise
/// somewhere in long data, so they have to score better by a margin.
inline constexpr std::array CarriedPrices{FairSwitch, 1.0,  2.0,  4.0,
                                          8.0,        0.25, 0.12, 0.06};
inline constexpr double CheapSwitchMargin = 0.1;
/// A switch by a new transition costs so many others, in the search and when
/// carrying over. Higher gives fewer transitions.
inline constexpr double Novelty = 2, CarriedNovelty = 8;
/// To meet a limit on the switches, their price rises so often, each time by a
/// factor within these. Larger factors are quicker, and overshoot.
inline constexpr int PriceRises = 8;
inline constexpr double LeastPriceRise = 1.6, MostPriceRise = 100;
/// Beyond this share of the error a residual costs its fourth power. Lower aims
/// at the largest error, and trusts noise more.
inline constexpr double KneeShare = 0.5;
/// Smaller residuals are worth no switch.
inline constexpr double LeastDecodedError = 1e-6;
/// A stay goes if its neighbour would end up within this share of the error in
/// its place. If that needs a new transition the share is DetourShare, and the
/// error may grow by DetourSlack.
inline constexpr double IdleShare = 0.1, DetourShare = 0.02, DetourSlack = 1.02;

//===--- Constant flows: descent ------------------------------------------===//

/// A sequence of norms, each with the power 2 + 2^Level, or 2 at level 0, and
/// with a number of trials. A round ends when a step gains less than Tolerance.
struct Descent {
  struct Round {
    int Level = 0, Trials = 0;
  };
  std::array<Round, 7> Rounds;
  double Tolerance = 0;
};
/// Least squares; enough to compare candidates; from any start to the least
/// error; and the same from nearby. More trials lower epsilon a little, slowly.
inline constexpr Descent SquaresDescent{{{{0, 4}}}, 4e-3},
    QuickDescent{{{{0, 4}, {2, 4}, {4, 5}}}, 4e-3},
    FullDescent{{{{0, 10}, {1, 4}, {2, 6}, {3, 8}, {4, 10}, {5, 12}, {6, 12}}},
                2e-4},
    FinalDescent{{{{4, 4}, {5, 6}, {6, 8}, {7, 8}}}, 2e-4};
/// The same for long data, where the last percent of epsilon costs more time
/// than the rest of the search.
inline constexpr Descent LongDescent{{{{4, 2}, {5, 3}, {6, 3}, {7, 3}}}, 1e-3};
/// High powers are far from quadratic, so their damping starts high and falls
/// slowly. Less is quicker where it works, and wastes trials elsewhere.
inline constexpr LevenbergMarquardtOptions DescentDamping{.Name =
                                                              "constant flows",
                                                          .HeavyDamping = 1,
                                                          .InitialDamping = 0.1,
                                                          .Growth = 8,
                                                          .RetryDamping = 0.3,
                                                          .Decay = 1.0 / 3,
                                                          .SlowDecay = 1.0 / 3};
inline constexpr double SquaresDamping = 1e-4;
/// The damping that durations and switches always keep, and the share of its
/// length that a stay keeps in a step. Lower lets stays collapse too early.
inline constexpr double DurationDamping = 0.05, SwitchDamping = 0.01,
                        LeastStayShare = 0.1;
/// To tighten the other variables, the largest error may grow by BalanceSlack.
/// Their errors count up to MostEmphasis times; in long data, less than
/// LeastEmphasis is not worth the time.
inline constexpr double BalanceSlack = 1.015, MostEmphasis = 10,
                        LeastEmphasis = 1.25;
inline constexpr int BalanceTries = 3;

//===--- Constant flows: the criterion ------------------------------------===//

/// The scores of a location, a transition, and an e-fold of the stays. Higher
/// gives plainer models of each size.
inline constexpr double LocationScore = 0.01, TransitionScore = 0.025,
                        StayScore = 0.6;
/// Whoever names a size or a target wants accuracy first, so stays and chatter
/// cost only this share.
inline constexpr double GivenSizeThrift = 0.4;
/// Beyond this, an error counts by its size rather than by its logarithm.
inline constexpr double GlaringError = 0.08;
/// Shared slopes take so many stays per chord of a free polyline. An e-fold
/// beyond that costs ExcessStayPrice. Zigzagging divides the error by the
/// stays, while the polyline grows with their root, so this has to exceed 2.
inline constexpr double StaysPerChord = 1.5, ExcessStayPrice = 3;
/// Chords are counted for ever smaller errors, up to this share of the samples.
inline constexpr double MostChordShare = 0.8;
/// A corner up to FaintCorner errors high may be a zigzag, and one from
/// ClearCorner on is not. Higher takes real corners for chatter.
inline constexpr double FaintCorner = 2, ClearCorner = 3;
/// The score if all switches are zigzags; and that of TellingZigzags or more,
/// where a location could be added instead.
inline constexpr double ZigzagPrice = 10, ImitationPrice = 0.7,
                        TellingZigzags = 6;
/// Switching at so many samples in a row is a wiggle. A jump, a spike or a gap
/// in the record takes fewer.
inline constexpr size_t WiggleStreak = 4;
/// Within the noise, this share of a gain in the largest error is luck, up to a
/// factor of MostLuck.
inline constexpr double LuckShare = 0.7, MostLuck = 3;
/// The chatter that the summary mentions, and that reaching a target excuses.
inline constexpr double NotedChatter = 0.5, ToleratedChatter = 2;
/// In the choice of size a zigzag costs so many locations, since it imitates
/// one with its transitions.
inline constexpr double ImitationCost = 2;
/// An e-fold of the roughest drawing's stays costs so many locations. Lower
/// buys epsilon with switches that the system does not make.
inline constexpr double ExtraStayCost = 1;
/// A switch that changes the slope by less than BendTurn of it only cuts a
/// curve into chords. All switches doing so cost BendCost locations.
inline constexpr double BendTurn = 0.75, BendCost = 5;
/// A larger size wins anyway if the error falls faster than this power of the
/// locations, or DropAboveNoise times more if more than noise is left, as it is
/// from NearNoise times the noise on. Lower takes curvature for structure.
inline constexpr double DropPower = 3, DropAboveNoise = 8, NearNoise = 1.5;
/// It also wins if it levels off at the noise, within LevelSlack of the least
/// error, and the fall to it was steep for LevelShare of that error.
inline constexpr double LevelSlack = 1.1, LevelShare = 0.2;
/// Neither counts if the error to expect on other samples is this many times
/// its own. Higher gives sparse logs more locations.
inline constexpr double MostFlattery = 2;

//===--- Updates ----------------------------------------------------------===//

/// In an update, a new run may need this many times an epsilon that is the
/// least for other runs, and this share of the range besides. More spares
/// refits, and lets a model drift further from the best.
inline constexpr double EpsilonGrowth = 1.5, EpsilonOfRange = 1e-7;
/// But epsilon does not grow beyond this many times the model's noise, or each
/// update could loosen it again.
inline constexpr double EpsilonOfNoise = 6;
/// Its witness may switch this many times as often as the runs' own model does.
/// Beyond that, it mimics a missing flow by chattering between others.
inline constexpr size_t MostSwitchFactor = 2;
/// How many of the old locations, the most alike first, may replace a new one.
inline constexpr size_t MostStandIns = 3;
/// Their rates may differ from its own by this share of the runs' mean rate.
/// More costs searches that fail.
inline constexpr double AlikeRates = 0.5;

//===--- Models that predict: the search ----------------------------------===//

/// Errors below this share of the range are those of exact data. Higher takes
/// faint noise for structure.
inline constexpr double NearExact = 3e-5;
/// A trial's locations are divided if its errors are within this factor of the
/// noise. Higher finds more that the labels missed, slowly.
inline constexpr double DividedWithin = 3;
/// The share of the switches that may be spontaneous in a trial that ends the
/// search. Lower tries richer classes more often.
inline constexpr double RareShare = 0.1;
/// Classes are compared on the first so many samples, and the winner is fitted
/// to so many. More see rare locations sooner and average more noise; any
/// further samples only get executions.
inline constexpr size_t ClassExcerpt = 6000, FitExcerpt = 40000;
/// An excerpt has at least so many samples of a trace. Fewer see more starts,
/// and miss more of a slow cycle.
inline constexpr size_t ShortestExcerpt = 2000;
/// So many explained switches need no second excerpt before all samples.
inline constexpr size_t PlentyOfSwitches = 300;
/// Samples beyond an excerpt may be this many times as far from the model,
/// before they count as showing something new.
inline constexpr double ExtendedSlack = 1.3;
/// The stiffness of defects, and the steps, of each stage of their fit. More
/// steps lower epsilon a little, slowly.
inline constexpr std::pair<double, int> ExtensionStages[] = {
    {1, 2}, {1e3, 1}, {Infinity, 3}};
/// Switches on a cycle repeat each other, so being sharper than their blur
/// counts for at most so many. More lets them outvote the few stays off the
/// cycle.
inline constexpr double MostSharpSwitches = 24;
/// A switch within so many blurs of a step of an input in its surface could be
/// on either side, so it is left free until a free run decides.
inline constexpr double StepClearance = 2;
/// Stays begin far apart if this share of their spread lies between two groups.
/// Lower tries more modes, slowly.
inline constexpr double DividingGap = 0.5;
/// With fewer samples a flow is constant, unless the user says otherwise.
inline constexpr size_t FewestForMatrices = 6;
/// A regression on monomials of exact data takes about so many steps for each
/// term. More tells terms apart better, slowly.
inline constexpr size_t StepsPerTerm = 40;
/// A stay's course skips a node while no column has moved by this share of its
/// range, but not within this share of the time to its nearer end. Less sees
/// narrower dips, slowly.
inline constexpr double NodeSpacing = 0.03, NodeShare = 0.25;
/// Labels that leave less than this share of the motion are worth a polynomial
/// fit, although the errors of their regression ask for more locations.
inline constexpr double NegligibleLack = 0.02;
/// So many approximations have their predictions tried, and so many if another
/// model is good already. More rarely win, and each takes as long as a fit.
inline constexpr size_t MostApproximations = 10, MostAgainstRival = 3;

//===--- Models that predict: validation and approximations ---------------===//

/// The share of the runs that validation leaves out; or, with too few runs, of
/// the samples of each. More judges predictions better, and the fit worse.
inline constexpr double LeftOut = 0.3;
inline constexpr size_t FewestRunsToLeaveOut = 3;
/// The steps of a fit without them. More forget them better, slowly.
inline constexpr int RefitSteps = 6;
/// A prediction counts as no worse than this many ranges off.
inline constexpr double WorstPrediction = 10;
/// A fit that leaves only noise is doubted if it predicts this many times
/// worse. It gives way only to a prediction within FairPrediction of the range.
inline constexpr double OverfitFactor = 3, FairPrediction = 0.15;
/// The share of an approximation's score that its prediction makes up, and not
/// its fit. More trusts the few samples left out.
inline constexpr double PredictionWeight = 0.75;
/// By how much each part of an approximation must lower the logarithm of its
/// errors. Higher gives smaller, rougher models.
inline constexpr double ApproximateLocationPrice = 0.1, CoefficientPrice = 0.01,
                        DegreePrice = 0.1, HingePrice = 0.05;
/// A hidden state costs most, since every prediction has to estimate it from
/// its warm-up. Lower fits better, and predicts less reliably.
inline constexpr double HiddenPrice = 0.2;
/// So many of the simplest classes approximate at every size. More rarely
/// predict better, and take long.
inline constexpr size_t ApproximatedClasses = 4;

//===--- Models that predict: hinges --------------------------------------===//

/// Each hinge or limit may double the locations, and each column or lag adds to
/// the time of every fit.
inline constexpr size_t MostHinges = 3, MostLags = 2, MostHingeColumns = 8;
/// The search sees so many values of so many runs. More see rarer regimes,
/// slowly.
inline constexpr size_t HingeExcerptValues = 6000, MostHingeRuns = 12;
/// The time constants, in mean steps, that variables and lags start with; where
/// in its column's range a knee starts; and the share of the samples that a new
/// limit holds. More starts miss fewer minima, slowly.
inline constexpr std::array DecaySteps{1.0, 30.0}, LagSteps{10.0, 100.0};
inline constexpr std::array KneeShares{0.15, 0.5, 0.85};
inline constexpr double LimitShare = 0.08;
/// Every extension gets a glance of a few steps, and the finalists within this
/// margin of its best score a full fit. More miss less, slowly.
inline constexpr int HingeGlanceSteps = 6, HingeFitSteps = 40;
inline constexpr size_t HingeFinalists = 4;
inline constexpr double HingeMargin = 0.4;
/// So many of each kind are extended again, all but the first only within this
/// margin of the best.
inline constexpr size_t HingeBeam = 2;
inline constexpr double BeamMargin = 0.1;
inline constexpr LevenbergMarquardtOptions HingeDamping{.Name = "hinges",
                                                        .Tolerance = 1e-3,
                                                        .HeavyDamping = 1e-2,
                                                        .InitialDamping = 1e-3,
                                                        .Decay = 0.1};
/// A step of a run covers at most this angle of a swing, unless that takes more
/// substeps than these. Finer is closer to the exact run, slowly.
inline constexpr double HingeStepAngle = 0.25, MostHingeSubsteps = 7;
/// Faster decays, per step, are no different from instant ones; and smaller
/// errors are not worth a hinge.
inline constexpr double FastestHingeRate = 200, FastestLagRate = 1,
                        FinestHingeError = 1e-3;

//===--- Models that predict: classes of flows ----------------------------===//

/// A step of the fit costs the fifth power of the size of the point at worst.
inline constexpr size_t MostColumns = 32, MostAskedMonomials = 250;
/// The other hold of an input is taken if it leaves less than this share.
inline constexpr double BetterHold = 0.85;
/// In noise, labels that leave less than this share of the motion tell nothing
/// about a hold. Lower follows chance.
inline constexpr double NoisyLack = 0.5;
/// The search is repeated without the outliers that only its result has shown,
/// if they make this share of a variable's squared errors. Lower repeats in
/// vain.
inline constexpr double MissedSpikeShare = 0.2;
/// How often outliers are judged against the model. More rarely changes any.
inline constexpr int OutlierReviews = 2;
/// More locations are tried only if the user asks, since nobody could read
/// them.
inline constexpr size_t MostAutoLocations = 16;
/// Classes with more monomials, or more states, take too long to search.
inline constexpr size_t MostMonomials = 60, MostCubicMonomials = 16,
                        MostStates = 10;
/// With fewer samples only the first class is searched.
inline constexpr size_t FewestForRichClasses = 40;
/// The first class gets this far before the others begin, and those are grown
/// to at most so many locations.
inline constexpr size_t HeadStart = 4, MostRichLocations = 6;
/// The rounds in which they join and grow. Fewer leave out the last classes.
inline constexpr size_t RichRounds = 7;
/// The degree and the hidden states for each variable of the richer classes, in
/// the order in which they join the search, two in each round.
inline constexpr std::pair<size_t, size_t> Richer[] = {
    {2, 0}, {1, 1}, {1, 2}, {3, 0}, {1, 3}, {2, 1}, {1, 4}};
/// A variable gets hidden states if it lacks this share of what the worst does.
inline constexpr double LackShare = 0.05;
/// A switch is gentle if its time is uncertain by more than so many steps.
inline constexpr double GentleBlur = 2;
/// A simpler model wins unless another predicts this many times better, and by
/// this share of the range.
inline constexpr double ClearlyBetter = 1.25, NegligibleError = 2e-4;
/// Of the approximations, so many of each class have their predictions tried,
/// as long as their fit scores within so much of the best.
inline constexpr size_t Finalists = 3;
inline constexpr double FinalistMargin = 1.5;
/// A fit that is this many times closer than constant flows describes the data
/// better, whatever its switches. Lower gives fewer plain descriptions.
inline constexpr double FarCloser = 4;
/// An approximation has no more locations, since nobody could read it.
inline constexpr size_t MostApproximated = 6;
/// A location that saves less is as good as idle, so the size before it is
/// fitted. Higher fits more sizes on the way.
inline constexpr double IdleSaving = 0.05;
/// A location that saves this share was missed badly, not just by curvature.
inline constexpr double SteepSaving = 0.3;
/// An approximation's errors must fall by this factor for a size to pay.
inline constexpr double PayingFactor = 0.85;
/// With less noise than this, the errors of the regression outweigh it.
inline constexpr double ExactNoise = 1e-3;
/// Errors below this share of the range are put down to whatever solver made
/// the data.
inline constexpr double SolverError = 1e-5;
/// A drift has to be this many times as clear where triggers tie most switches,
/// which is evidence itself. Higher overlooks faint terms.
inline constexpr double RigidLeniency = 1.25;
/// A fair prediction has at most this share of the errors of the mean. More
/// trusts models that have learned little.
inline constexpr double FairShare = 0.7;
/// A stay of so few samples goes if its switch is this share of the range from
/// its trigger. More hides real switches, and less widens the bands.
inline constexpr size_t StraySamples = 2;
inline constexpr double StrayDistance = 0.1;
/// A signal's amplitude covers this share of it, and a filter widens by this
/// factor. Closer to 1 heeds brief peaks, and finds a shorter filter slowly.
inline constexpr double AmplitudeShare = 0.95, FilterGrowth = 1.25;
/// The share of a derivative's amplitude that may be noise. Less takes a longer
/// filter, which smears switches more.
inline constexpr double NoiseShare = 0.05;
/// No filter reaches over more than this share of the longest trace.
inline constexpr double LongestReach = 0.06;
/// A hidden state that decays by more than this exponent in a step explains no
/// noisy sample. Lower refuses quick lags.
inline constexpr double IdleDecay = 1.5;
/// A variable has turned once its rate is this share of the usual one. Less
/// takes noise for turns, and more overlooks slow stays.
inline constexpr double ClearTurn = 0.3;
/// The leads of a relay's switches over those turns that are tried, as shares
/// of the mean stay.
inline constexpr double TurnLeads[] = {0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4};
/// Such labels are fitted if their steps cost at most this many times what the
/// best labels do. More fits in vain, and less misses relays.
inline constexpr double RelayCost = 1.5;
/// A variable that is labelled alone gets at most so many flows. More is slow
/// where it is not piecewise affine.
inline constexpr size_t MostOwnFlows = 4;
/// A combination of such flows that never lasts this many steps is taken for
/// one switch that several variables see. More drops real locations.
inline constexpr double CoincidentSteps = 1.5;
/// Each combination must be entered this often on average. Less takes pieces of
/// polynomial flows for independent switches.
inline constexpr size_t ProductVisits = 4;
/// A location is a smear if this share of its stays is no longer than one.
/// Lower takes brief real locations for jumps.
inline constexpr double SmearShare = 0.7;

//===--- Models that predict: noise that depends on the level -------------===//

/// The noise is measured in so many bands of the level, if each has enough
/// samples. More follow it closer, and less surely.
inline constexpr size_t NoiseBands = 8, FewestInBand = 40;
/// Noise changes the sign of three probes in four. Lower takes curves for it.
inline constexpr double NoisyTurns = 0.6;
/// Two neighbours have to be louder than usual by this over the root of their
/// samples. Lower lets chance raise the noise.
inline constexpr double BandChance = 8;
/// A band is believed up to this many times its neighbour's noise, and the two
/// up to MostUnevenness times the usual. Higher takes corners for noise.
inline constexpr double LouderThanNext = 2, MostUnevenness = 100;
/// Noise that varies by less counts as even. Lower changes more models.
inline constexpr double LeastUnevenness = 1.5;
/// More digits hide nothing.
inline constexpr size_t MostRoundedDigits = 9;
/// Levels are on a grid if they miss it by less than this share of their gap.
inline constexpr double GridSlack = 0.02;
/// Steps of rounding are shares of the range. A fine one excuses errors of its
/// size, and one above the coarsest is the signal's own. Higher gives up more
/// detail of exact counts.
inline constexpr double FineStep = 3e-3, CoarsestStep = 0.04;
/// A step counts as noise if so many of a band's probes are within a factor of
/// what it gives. Looser values take the corners of exact counts for noise.
inline constexpr double FineRoundedShare = 0.15, CoarseRoundedShare = 0.5,
                        RoundedWithin = 5;

//===--- Models that predict: outliers, and what the summary says ---------===//

/// The range leaves out this share of the values at each end, which may be
/// outliers.
inline constexpr double WildShare = 0.1;
/// A neighbour shares an outlier's error from this share of it on; and errors
/// may be this much smoother than noise. More finds more outliers, and blames
/// the data for the model.
inline constexpr double SharedErrorShare = 0.25, MostOutlierSmoothness = 3;
/// A change is abrupt beyond this many deviations of the noise, plus this many
/// times what the slopes nearby account for, and this share of the range.
inline constexpr double AbruptDeviations = 9, AbruptSlopes = 4,
                        AbruptShare = 0.02;
/// A burst has at most so many values, unless it is so many ranges off.
inline constexpr size_t LongestBurst = 3, LongestFailure = 50;
inline constexpr double GrossRanges = 2;
/// With so many clear outliers in a variable, a spike beside a jump or at the
/// end of a trace is taken for one too.
inline constexpr size_t Habitual = 3;
/// Such a variable's return from a spike need only be this many times as steep
/// as what follows. Lower takes resets for spikes.
inline constexpr double ReturningSlopes = 2;
/// A noisy sensor that repeats its extreme value so often is saturated.
inline constexpr size_t ClippedRun = 5;
/// Against the model, a suspect is cleared within so many deviations, and any
/// other value is an outlier only beyond so many.
inline constexpr double ClearedWithin = 4.5, CondemnedBeyond = 6;
/// Errors below this share of the range make no outlier, however exact the
/// rest.
inline constexpr double LeastOutlier = 1e-3;
/// The variance of a walk's change grows in proportion to the lag, and that of
/// a flow's with its square. Its growth at these lags may differ by this
/// factor.
inline constexpr size_t WalkLags[] = {1, 3, 9, 27};
inline constexpr double WalkTolerance = 2.2;
/// The mean magnitude of normal steps is 0.8 deviations; that of rare jumps
/// less.
inline constexpr double LeastMeanStep = 0.6;
inline constexpr size_t FewestSteps = 60;
/// A column that moves in steps rests for at least this share of the samples.
inline constexpr double RestingShare = 0.8;
/// If more of the values are outliers, the model is more likely wrong than
/// they.
inline constexpr double MostOutliers = 0.03;
/// An input follows the variables if they explain all but this share of it.
inline constexpr double FeedbackShare = 0.01;
/// A transition that is taken no more often than this is thinly supported.
inline constexpr size_t FewSwitches = 2;
/// A prediction is poor if it is off by this share of the range.
inline constexpr double PoorPrediction = 0.1;
/// Where two flows agree on a surface, the fit's curvature hardly bounds it.
/// Its error is then this many times that of the mean of its switching points.
inline constexpr double ScatterBound = 3;

//===--- Models that predict: events and modes ----------------------------===//

/// How much less a timer gains from each switch than a surface, and in an
/// approximation; or how much more, in the search that is eager for timers.
/// Less reluctance takes more thresholds on a cycle for timers.
inline constexpr double TimerReluctance = 1.5, SoftTimerReluctance = 0.5,
                        TimerEagerness = 2;
/// A switching time is held to at least this share of its blur, which is an
/// upper estimate; in an approximation, it is mostly the error of the flows.
/// Less prefers a sharp region to one that explains more switches.
inline constexpr double SharpBlurShare = 1.0 / 32, SoftBlurShare = 1.0 / 8;
/// A stay is continued past its end by this share of its length, and by so many
/// steps. A region that is entered later still explains nothing.
inline constexpr double ContinuedShare = 0.4, ContinuedSteps = 4;
/// A switch is blurred over the time that the flows before and after it need to
/// part by this much in weighted squares.
inline constexpr double TellingDivergence = 4;
/// No blur is smaller than the rounding of printed data makes it; that of a
/// jump is a share of its step, and that of a look a share of the period.
inline constexpr double LeastBlur = 1e-2, JumpBlur = 0.3, LookBlur = 0.2;
/// No crossing weighs more than this many times what the usual share of them
/// does. More trusts the slowest crossings.
inline constexpr double MostCrossingWeight = 100, UsualShare = 0.75;
/// Rounds of reweighting a plane's fit, and of Lawson's method for its minimax.
inline constexpr int Reweightings = 4, LawsonRounds = 100;
/// A crossing this many times farther from a plane than the median one belongs
/// to another plane.
inline constexpr double StrayFactor = 5;
/// Planes in three columns are tried only among so many columns, and those in
/// two among so many: the number of subsets grows fast.
inline constexpr size_t MostColumnsForTriples = 6, MostColumnsForPairs = 12;
/// The share of a group that a threshold of its own may be proposed for.
inline constexpr double LeastCluster = 0.25;
/// What it costs to name a plane that is in use already.
inline constexpr double KnownPlaneCost = 2;
/// How often an event's planes are refitted to the switches that they explain.
/// More rarely gains.
inline constexpr int PlaneRefits = 3;
/// A predicted time within so many deviations of a switch explains it.
inline constexpr double ExplainedWithin = 3.5;
/// Switching times that scatter by more than this share of the dwell time,
/// beyond their blur, have no cause worth stating.
inline constexpr double MostJitter = 0.12;
/// Entering a region too early costs this many switches' gains.
inline constexpr double EarlyEntryCost = 2;
/// A parameter costs one switch's gain, the logarithm of the number of stays
/// that it could have been chosen for, and this.
inline constexpr double ParameterCost = 2;
/// On a cycle a timer is as good as a threshold, which holds off the cycle too.
inline constexpr double TimerCost = 2;
/// If this share of the first stays ends on a timer, it starts with the traces.
inline constexpr double StartedTogether = 0.75;
/// How many of the best planes are refitted, and are tried in conjunctions.
inline constexpr size_t Shortlist = 4;
/// Planes are parallel if their normals differ by less than this in all.
inline constexpr double ParallelWithin = 0.1;
/// Events that explain less than this share of every group may be chance.
inline constexpr double LeastShare = 0.2;
/// With more slack than this an event is soft, and must explain this share.
inline constexpr double SoftSlack = 8, LeastSoftShare = 0.75;
/// What an event costs that explains only some switches, and those loosely.
inline constexpr double PartialEventCost = 6;
/// Stays count as lasting at least so many blurs, or brief ones could prove no
/// trigger.
inline constexpr double LeastDwellBlurs = 20;
/// What a new condition that picks a target costs, beside the logarithm of the
/// number of switches; and what a known one does.
inline constexpr double NewBranchCost = 3, KnownBranchCost = 0.5;
/// The share of switches that may contradict a stay of no length. It is large,
/// since a brief stay is often labelled as none.
inline constexpr double DetourTolerance = 0.35;
/// A stay of up to so many blurs may be missing from the labels; each counts as
/// this share of a contradiction.
inline constexpr double UnseenStay = 8, BriefStayDoubt = 0.3;
/// A new mode must explain this much more, as a logarithm of likelihood.
inline constexpr double ModeCost = 9;
/// Sharper switching times count only beyond this much for each switch of the
/// smaller part, since any part has its own scatter.
inline constexpr double SplitReluctance = 0.4;
/// The most modes to add. Each takes as long as finding all events.
inline constexpr int MostSplits = 8;
/// The events of a mode are learned from at most so many of its stays.
inline constexpr size_t MostCourses = 300;
/// A switch that no event was found for still belongs to a rule that misses it
/// by less than so many blurs plus this share of its stay.
inline constexpr double NearBlurs = 4, NearShare = 0.25;
/// An event with more slack than this may hide two sharper ones.
inline constexpr double SharpSlack = 2;
/// No period is longer than this many times the stays of which this share is
/// shorter. Longer scans more frequencies.
inline constexpr double LongestPeriod = 1.5, ShortStayShare = 0.1;
/// The mean's length on a grid; it allows a scatter of 5% of the period.
inline constexpr double LeastCoherence = 0.95;
/// Among so many frequencies, fewer switches can lie on a grid by chance. On
/// the grid of the samples themselves, the second number is enough.
inline constexpr size_t FewestToScan = 16, FewestOnSamples = 4;
/// The scan looks at so many switches, within so many steps, and down to a
/// period of so many steps. Its time is proportional to all three.
inline constexpr size_t MostToScan = 48;
inline constexpr double LongestScan = 5000, ShortestPeriod = 0.45;
/// A period or phase this near to a whole number of steps is one.
inline constexpr double WholeSteps = 0.02;

//===--- Models that predict: rigid triggers ------------------------------===//

/// A timer may be missed this many times as far, since it counts steps and not
/// ranges.
inline constexpr double TimerMissFactor = 100;
/// The steps of each stage of that fit and of the last, and the gains that end
/// them. More brings the switches closer to their surfaces, slowly.
inline constexpr int StageSteps = 4, RigidSteps = 15;
inline constexpr double StageTolerance = 1e-3, RigidTolerance = 1e-5;
/// A rigid surface is missed by about this share of the noise.
inline constexpr double RigidMiss = 1e-4;
/// Each stage of the fit asks for a miss this many times smaller.
inline constexpr double Stiffening = 30;
/// So many deviations of the cost of rigid switches are put down to chance.
inline constexpr double ChanceDeviations = 6;
/// An approximation may have this many times the squared errors in a free run,
/// since free switching times absorb what its flows lack.
inline constexpr double ApproximateLoss = 4;
/// Switching times that miss by more than this many blurs cannot be rigid.
inline constexpr double RigidSlack = 4;
/// How often the stays of a free run are adopted and refitted. More rarely
/// helps.
inline constexpr int FreeRunRounds = 4;
/// What a rigid switch may cost on average; 1 if its trigger is the whole
/// truth.
inline constexpr double RigidCost = 3;
/// A seam has this much more of one location's samples on its side than of the
/// other's. Lower tries seams in vain.
inline constexpr double SeamSeparation = 0.5;
/// A term of a seam below this share of the largest is put down to noise.
/// Higher tilts seams, and lower clutters them.
inline constexpr double FaintSeamTerm = 0.05;
/// How often the flows are refitted to the stays of their seams. Fewer leave
/// exact data inexact.
inline constexpr int SeamRounds = 8;
/// A run with more stays than samples, and so many, is taken for a Zeno run.
inline constexpr size_t SpareStays = 8;
/// A predicted jump moves to one in the data that is within so many samples.
inline constexpr size_t JumpReach = 2;
/// The steps that place a crossing between two samples. Fewer let a free run of
/// exact data drift.
inline constexpr int SecantRounds = 4;

} // namespace hsynth::identify::tuning

#endif // HSYNTH_IDENTIFY_TUNING_H
