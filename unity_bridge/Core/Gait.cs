namespace Gaitcast.Core
{
    /// <summary>The side of a start or a finish is that of the foot that swings.</summary>
    public enum GaitState
    {
        Standing, StartWalkLeft, StartWalkRight, Walk, FinishWalkLeft, FinishWalkRight, Run, Airborne,
        Crouch, Sit, Kneel, Lie,
    }

    /// <summary>A step is <c>InitialContact</c>, and toe-off is <c>InitialSwing</c>.</summary>
    public enum GaitPhase
    {
        None, InitialContact, LoadingResponse, MidStance, TerminalStance, PreSwing, InitialSwing, MidSwing, TerminalSwing,
    }

    public enum Side { Left, Right, None }

    public static class GaitStates
    {
        public static bool IsPosture(this GaitState state) => state >= GaitState.Crouch;
    }

    public struct Gait
    {
        public GaitState State;
        public GaitPhase LeftPhase, RightPhase;
        public double Cycle; // 0 to 1, from the left foot's initial contact
        public double LeftContact, RightContact; // 0 to 1
        public double SpeedMS, CadenceSpm;

        /// <summary>States and phases are those of <c>a</c> until <c>b</c> is reached.</summary>
        public static Gait Lerp(Gait a, Gait b, double share)
        {
            Gait gait = share < 1 ? a : b;
            gait.Cycle = Scalar.Fraction(a.Cycle + Scalar.Wrap(b.Cycle - a.Cycle, 1) * share);
            gait.LeftContact = Scalar.Lerp(a.LeftContact, b.LeftContact, share);
            gait.RightContact = Scalar.Lerp(a.RightContact, b.RightContact, share);
            gait.SpeedMS = Scalar.Lerp(a.SpeedMS, b.SpeedMS, share);
            gait.CadenceSpm = Scalar.Lerp(a.CadenceSpm, b.CadenceSpm, share);
            return gait;
        }
    }

    /// <summary>A leg's phase begins or, with no side, a state is entered.</summary>
    public struct GaitEvent
    {
        public Side Side;
        public GaitPhase Phase;
        public GaitState State;
        public double SecondsUntil; // negative when past
        public int Number;
    }
}
